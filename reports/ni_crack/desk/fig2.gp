load 'style.gp'
set multiplot layout 2,1
set lmargin 10
set autoscale xfix
set ytics 0.05
set ylabel 'Potential energy (eV)'
plot 'fig2.tsv' using 1:2 with linespoints lt 1 ps 0.5
set xlabel 'Time (ps)'
set ylabel 'Atomic strain η'
set yrange [0:*]
set ytics 0.1
plot 'fig2.tsv' using 1:3 with linespoints lt 2 ps 0.5
unset multiplot
