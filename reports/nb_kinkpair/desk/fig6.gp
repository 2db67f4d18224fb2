load 'style.gp'
stats 'fig6.tsv' using 'rate' name 'rate' nooutput
set xlabel 'Strain rate (1/s)'
set ylabel 'Critical time (ps)'
set logscale xy
set format x '10^{%T}'
set xrange [rate_min / 1.5:rate_max * 1.5]
only(full) = column('full') == full ? column('time') : NaN
plot 'fig6.tsv' using 'rate':(only(0)):'low':'high' with yerrorbars lt 1 ps 0.7 title 'smaller cell', \
     '' using 'rate':(only(1)):'low':'high' with yerrorbars lt 3 ps 0.7 title 'full cell', \
     '' using 'rate':'published' with points lt 2 pt 6 ps 1.5 title 'published'
