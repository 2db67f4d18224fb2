load 'style.gp'
set xlabel 'Vacancies in zones 3 and 4'
set ylabel 'Vacancies in zone 3'
set xrange [-0.2:7.3]
set yrange [-0.01:*]
set xtics 1
plot 'fig5.tsv' using 1:($1 <= 1 ? $2 : NaN) with lines lt 1, '' using 1:($1 == 1 ? $2 : NaN):3:4 with yerrorbars lt 1 title 'ours', \
     '' using 1:($1 >= 1 ? $2 : NaN) with linespoints lt 1 dt 3 pt 7 ps 0.6 title 'ours, not converged', \
     'fig5_plateaus.tsv' using 1:2 with points lt 1 pt 6 title 'equilibria', \
     '' using 1:($3 <= 100 && $3 >= 10 ? $2 : NaN):3 with labels left offset 1,0 font ',10', \
     'fig5.tsv' using 1:5 with points lt 2 pt 4 ps 1.5 title 'published'
