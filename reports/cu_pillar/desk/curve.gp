load 'style.gp'
set xlabel 'Compressive strain (%)'
set ylabel 'Compressive stress (GPa)'
set key bottom right
stats 'curve_published.tsv' using 'athermal' name 'athermal' nooutput
set yrange [*:4]
plot 'curve.tsv' using (100 * column('strain')):'stress' with linespoints lt 1 ps 0.4 title 'basin', \
     'curve_published.tsv' using (100 * column('strain')):'stress' with points lt 2 pt 6 ps 1.2 title 'published loads', \
     athermal_max lt 2 dt 2 title 'published athermal stress'
