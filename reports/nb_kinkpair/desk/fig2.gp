load 'style.gp'
set xlabel 'Time from zero strain (ps)'
set ylabel 'Shear stress (GPa)'
set key bottom right
plot for [k = 0:*] 'fig2.tsv' index k using 1:2 with lines lt k + 1 lw 1.2 title columnheader(2)
