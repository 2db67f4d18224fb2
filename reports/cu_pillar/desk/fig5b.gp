load 'style.gp'
set xlabel 'Compressive stress (GPa)'
set ylabel 'Activation entropy (k_B)'
set xrange [1.6:2.6]
set xtics 0.2
set yrange [0:15 < *]
set ytics 5
set key bottom left
plot 'fig5.tsv' using 'stress':'entropy':'entropy_low':'entropy_high' with yerrorbars lt 1 title 'basin', \
     '' using 'stress':'meyer_neldel' with lines lt 1 title 'our Meyer–Neldel fit', \
     '' using 'stress':'published_entropy' with points lt 2 pt 4 ps 1.2 title 'published', \
     '' using 'stress':'published_meyer_neldel' with lines lt 2 dt 2 title 'published fit'
