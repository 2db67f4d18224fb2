load 'style.gp'
set xlabel 'Vacancy'
set ylabel 'Energy to add it (eV)'
set xrange [0.5:7.5]
set yrange [-0.3:0.8]
set xtics 1
set key at graph 0.97, 0.85
plot 'fig6_chains.tsv' using 1:2 with linespoints lc '#9EC5E0' pt 7 ps 0.6 title 'each chain', \
     'fig6.tsv' using 1:2 with linespoints lt 1 title 'lowest of all', \
     '' using 1:($1 == 1 ? $3 : NaN) with points lt 2 pt 4 ps 1.5 title 'published', \
     '' using 1:($1 >= 2 && $1 <= 4 ? $3 - 0.05 : NaN):(0):(0.1) with vectors nohead lt 2 lw 4 title 'published range', \
     '' using 1:4 with lines lt 6 dt 3 title 'formation', '' using 1:5 with lines lt 6 dt 2 title 'work of the stress'
