load 'style.gp'
set xlabel 'Trial value of η'
set ylabel 'Energy after the quench (eV)'
set key bottom left
set offsets 0.01, 0.01, 1, 1
plot 'fig4.tsv' using 1:($3 > 0 ? NaN : $2) with points lt 1 title 'fell back', \
     '' using 1:($3 > 0 ? $2 : NaN) with points lt 2 title 'past the transition', \
     'fig4_published.tsv' using 1:(0) with points lt 6 ps 2.5 title 'published threshold'
