load 'style.gp'
set xlabel 'Time (ps)'
set ylabel 'Kinetic temperature (K)'
set yrange [90:110]
set key outside top right
plot for [k = 0:*] 'fig6.tsv' index k using 1:2 with lines lt k + 1 dt k / 6 + 1 lw 1.5 title columnheader(2)
