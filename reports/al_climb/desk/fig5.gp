load 'style.gp'
set xlabel 'Vacancies in zones 3 and 4'
set ylabel 'Vacancies in zone 3'
set xrange [0.5:7.5]
set yrange [0:*]
plot 'fig5.tsv' using 1:2:3:4 with yerrorlines lt 1 title 'ours', '' using 1:5 with points lt 6 ps 1.5 title 'published'
