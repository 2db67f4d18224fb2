load 'style.gp'
set xlabel 'Vacancy'
set ylabel 'Energy to add it (eV)'
set xrange [0.5:7.5]
set key above
set offsets 0, 0, 0.05, 0.05
plot 'fig6.tsv' using 1:2 with linespoints lt 1 title 'ours', '' using 1:3 with points lt 6 ps 1.5 title 'published', \
     '' using 1:4 with lines lt 6 dt 3 title 'formation', '' using 1:5 with lines lt 2 dt 2 title 'work of the stress'
