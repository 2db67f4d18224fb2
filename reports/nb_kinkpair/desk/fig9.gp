load 'style.gp'
set xlabel 'Reaction coordinate'
set ylabel 'Energy (eV)'
set xrange [0:0.7]
set yrange [-0.1:0.15]
set xzeroaxis
plot for [k = 0:*:2] 'fig9.tsv' index k using 1:2 with linespoints lt k / 2 + 1 ps 0.6 title columnheader(2), \
     for [k = 1:*:2] 'fig9.tsv' index k using 1:2 with linespoints lt k / 2 + 1 dt 2 lw 1 pt 6 ps 0.6, \
     'fig9.tsv' using 1:3 with points lt 6 pt 2 ps 1.5 title 'published'
