load 'style.gp'
set xlabel 'Time (ps)'
set ylabel 'Root mean square displacement (Å)'
set logscale x
set key outside top right
plot for [k = 0:*] 'fig3_carbon.tsv' index k using 1:2 with lines lt k + 1 dt k / 6 + 1 lw 1.5 title columnheader(2)
