load 'style.gp'
set xlabel 'Shear stress (GPa)'
set ylabel 'ΔG (eV)'
set xrange [0.18:0.44]
set yrange [0:0.06]
set xtics 0.05
# The hypertimes of Table 1, in ps, which Eq. 11 turns into energies at 75 K.
$published << END
stress	hypertime
0.39	16
0.33	60
0.31	113
END
only(safe) = column('safe') == safe ? column('energy') : NaN
plot 'fig8.tsv' using 'stress':(only(0)):'low':'high' with yerrorbars lt 1 title 'published q', \
     '' using (column('stress') - 0.001):(only(1)):'low':'high' with yerrorbars lt 3 title 'safe q, or no bias', \
     'fig8_fit.tsv' using 'stress':'biased' with lines lt 1 lw 1.5, \
     '' using 'stress':'safe' with lines lt 3 lw 1.5, \
     '' using 'stress':'biased_free' with lines lt 1 lw 1 dt 3, \
     '' using 'stress':'safe_free' with lines lt 3 lw 1 dt 3, \
     '' using 'stress':'published' with lines lt 2 dt 2 title 'published fit', \
     $published using 1:(8.617e-5 * 75 * log($2 / 5)) with points lt 2 pt 6 ps 1.2 title 'from the published Table 1'
