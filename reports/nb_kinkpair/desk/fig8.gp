load 'style.gp'
set xlabel 'Shear stress (GPa)'
set ylabel 'ΔG (eV)'
set yrange [0:*]
only(boosted) = column('boosted') == boosted ? column('energy') : NaN
plot 'fig8.tsv' using 'stress':(only(1)):'low':'high' with yerrorbars lt 1 title 'from hypertime', \
     '' using 'stress':(only(0)):'low':'high' with yerrorbars lt 3 title 'from plain waits', \
     'fig8_fit.tsv' using 'stress':'ours' with lines lt 1 title 'our fit', \
     '' using 'stress':'published' with lines lt 2 dt 2 title 'published fit'
