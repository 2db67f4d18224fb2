load 'style.gp'
stats 'fig4a_size.tsv' using 'atoms':'boost' nooutput
set xrange [STATS_min_x / 1.3:STATS_max_x * 1.3]
set yrange [10**floor(log10(STATS_min_y) - 0.3):10**ceil(log10(STATS_max_y) + 0.1)]
set xlabel 'Boosted atoms'
set ylabel 'Mean boost'
set logscale xy
set xtics (24, 48, 96, 192, 384, 768)
set format y '10^{%T}'
plot 'fig4a_size.tsv' using 'atoms':'boost':'low':'high' with yerrorbars lt 1 title 'basin', \
     '' using 'atoms':'published_slope' with lines lt 2 dt 2 title 'published slope'
