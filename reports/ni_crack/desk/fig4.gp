load 'style.gp'
set xlabel 'Trial value of η'
set ylabel 'Energy after the quench (eV)'
set key above
set xrange [0.08:0.18]
set offsets 0, 0, 1, 1
stats [*:*] 'fig4_published.tsv' using 1 name 'published' nooutput
set arrow from published_max, graph 0 to published_max, graph 1 nohead lt 6 dt 2
plot 'fig4.tsv' using 1:($3 > 0 ? NaN : $2) with points lt 1 ps 0.7 title 'fell back', \
     '' using 1:($3 > 0 ? $2 : NaN) with points lt 2 ps 0.7 title 'past the transition', \
     keyentry with lines lt 6 dt 2 title 'published threshold'
