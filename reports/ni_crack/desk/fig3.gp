load 'style.gp'
set multiplot layout 2,1
set lmargin 10
set ylabel 'Energy (eV)'
plot 'fig3.tsv' using 1:2 with linespoints lt 1 ps 0.5
set xlabel 'Time (ps)'
set ylabel 'Atomic strain η'
plot 'fig3.tsv' using 1:3 with linespoints lt 2 ps 0.5
unset multiplot
