load 'style.gp'
set xlabel 'Shear stress (GPa)'
set ylabel 'ΔG (eV)'
set xrange [0.18:0.44]
set yrange [0:0.06]
set xtics 0.05
only(safe) = column('safe') == safe ? column('energy') : NaN
plot 'fig8.tsv' using 'stress':(only(0)):'low':'high' with yerrorbars lt 1 title 'published q', \
     '' using (column('stress') - 0.001):(only(1)):'low':'high' with yerrorbars lt 3 title 'safe q, or no bias', \
     'fig8_fit.tsv' using 'stress':'biased' with lines lt 1 lw 1.5, \
     '' using 'stress':'safe' with lines lt 3 lw 1.5, \
     '' using 'stress':'biased_free' with lines lt 1 lw 1 dt 3, \
     '' using 'stress':'safe_free' with lines lt 3 lw 1 dt 3, \
     '' using 'stress':'published' with lines lt 2 dt 2 title 'published fit'
