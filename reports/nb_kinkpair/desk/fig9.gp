load 'style.gp'
set xlabel 'Reaction coordinate'
set ylabel 'Energy (eV)'
set key bottom left
plot for [k = 0:*:2] 'fig9.tsv' index k using 1:2 with linespoints lt k / 2 + 1 ps 0.6 title columnheader(2), \
     for [k = 1:*:2] 'fig9.tsv' index k using 1:2 with linespoints lt k / 2 + 1 dt 2 pt 6 ps 0.6
