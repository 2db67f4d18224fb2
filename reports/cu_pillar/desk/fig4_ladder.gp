load 'style.gp'
table = 'fig4_ladder.tsv'
only(kind) = strcol('kind') eq kind ? column('boost') : NaN
stats table every ::0::0 using 'low':'high' name 'plain' nooutput
set xlabel 'Mean boost'
set ylabel 'Rate (1/s)'
set logscale xy
set format y '10^{%T}'
set xrange [0.7:3000]
set yrange [10**floor(log10(plain_min_x) - 2):10**ceil(log10(plain_max_y))]
set object 1 rectangle from graph 0, first plain_min_x to graph 1, first plain_max_y fillcolor '#e4e4e4' fillstyle solid noborder behind
set key bottom left
plot table using (only('plain')):'rate':'low':'high' with yerrorbars lt 6 pt 4 title 'plain MD', \
     '' using (only('boosted')):'rate':'low':'high' with yerrorbars lt 1 title 'strain boost', \
     '' using (only('unsafe')):'high' with points lt 2 pt 11 ps 1.3 title 'q past the saddle (upper limit)'
