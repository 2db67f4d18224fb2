load 'style.gp'
set xlabel 'Vmax (eV)'
set ylabel 'Mean time to the first jump (ps)'
set logscale y
set xrange [0:0.105]
set xtics 0.02
set key top left
set arrow from 0.03, graph 0 to 0.03, graph 0.68 nohead lt 6 dt 2
set label 'published limit' at 0.03, graph 0.04 offset 1, 0
$published << END
vmax	wait	hypertime
0	57	57
0.025	32	60
END
plot 'fig4.tsv' using 'vmax':'wait':'wait_low':'wait_high' with yerrorbars lt 1 pt 5 title 'boosted time', \
     '' using 'vmax':'hypertime':'low':'high' with yerrorbars lt 1 pt 6 ps 1.2 title 'hypertime', \
     'fig4_line.tsv' using 1:2 with lines lt 1 lw 1, \
     $published using 1:2 with points lt 2 pt 5 ps 0.8 title 'published boosted time', \
     $published using 1:3 with points lt 2 pt 6 ps 1.2 title 'published hypertime'
