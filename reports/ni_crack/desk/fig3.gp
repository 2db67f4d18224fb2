load 'style.gp'
set multiplot layout 2,1
set lmargin 10
set autoscale xfix
set ytics 0.1
set ylabel 'Potential energy (eV)'
plot 'fig3.tsv' using 1:2 with linespoints lt 1 ps 0.5
set xlabel 'Time (ps)'
set ylabel 'Atomic strain η'
set yrange [0:*]
set ytics 0.1
set key top left
plot 'fig3.tsv' using 1:3 with linespoints lt 2 ps 0.5, 0.9 * 0.11 with lines lt 6 dt 2 title "0.9 of the paper's q"
unset multiplot
