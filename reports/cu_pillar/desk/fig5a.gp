load 'style.gp'
set xlabel 'Compressive stress (GPa)'
set ylabel 'Activation free energy (eV)'
set xrange [1.6:2.65]
set yrange [0:*]
plot 'fig5.tsv' using 'stress':'neb' with lines lt 3 title '0 K, free-end NEB', \
     '' using 'stress':'enthalpy':'enthalpy_error' with yerrorbars lt 1 ps 0.7 title '0 K, Arrhenius fit', \
     '' using 'stress':'published' with points lt 2 pt 4 ps 1.2 title '0 K, published', \
     '' using 'stress':'free':'free_low':'free_high' with yerrorlines lt 4 ps 0.7 title '300 K'
