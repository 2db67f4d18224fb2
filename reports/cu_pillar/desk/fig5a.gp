load 'style.gp'
set xlabel 'Compressive stress (GPa)'
set ylabel 'Activation free energy (eV)'
set xrange [1.6:2.6]
set yrange [0:1]
set xtics 0.2
plot 'fig5.tsv' using 'stress':'neb' with lines lt 3 title '0 K, free-end NEB', \
     '' using 'stress':'enthalpy':'enthalpy_error' with yerrorbars lt 1 ps 0.7 title '0 K, Arrhenius fit', \
     '' using 'stress':'published' with points lt 2 pt 4 ps 1.2 title '0 K, published', \
     '' using 'stress':'free':'free_low':'free_high' with yerrorbars lt 4 ps 0.9 title '300 K', \
     '' using 'stress':'published_free' with lines lt 2 lw 1 dt 2 title '300 K, from the published fits'
