load 'style.gp'
stats 'fig4.tsv' using 'published_limit' name 'limit' nooutput
set xlabel 'Vmax (eV)'
set ylabel 'Mean time to the first jump (ps)'
set logscale y
set offsets graph 0.04, graph 0.04, 0, 0
set key top left
set arrow from limit_max, graph 0 to limit_max, graph 0.8 nohead lt 6 dt 2
set label 'published limit' at limit_max, graph 0.77 offset 1, 0
plot 'fig4.tsv' using (column('vmax') + 0.0007):'wait':'wait_low':'wait_high' with yerrorbars lt 1 pt 5 title 'boosted time', \
     '' using 'vmax':'hypertime':'low':'high' with yerrorbars lt 2 pt 6 title 'hypertime'
