load 'style.gp'
set xlabel 'Reaction coordinate'
set ylabel 'Energy (eV)'
set yrange [0:0.95]
set key top right horizontal
plot for [k = 0:*] 'fig2.tsv' index k using 1:2 with linespoints lt k + 1 ps 0.6 title columnheader(2), \
     for [k = 0:*] '' index k using 1:3 with lines lt k + 1 lw 1 dt 2
