load 'style.gp'
set xlabel 'Strain rate (1/s)'
set ylabel 'Critical time (ps)'
set logscale xy
set format x '10^{%T}'
set xrange [7e5:1.5e9]
set yrange [5:1e4]
only(whole) = column('whole') == whole ? column('time') : NaN
plot 'fig6_line.tsv' using 1:2 with lines lt 6 lw 1 title 'from the waits', \
     'fig6.tsv' using 'rate':(only(0)):'low':'high' with yerrorbars lt 1 ps 0.7 title 'cut-out', \
     '' using 'rate':(only(1)):'low':'high' with yerrorbars lt 3 ps 0.7 title 'whole cell', \
     '' using 'rate':'published' with points lt 2 pt 6 ps 1.8 title 'published'
