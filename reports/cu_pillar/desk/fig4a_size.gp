load 'style.gp'
stats 'fig4a_size.tsv' using 'atoms':'boost' nooutput
set xrange [STATS_min_x / 1.3:STATS_max_x * 1.3]
set yrange [STATS_min_y / 3:STATS_max_y * 2]
set xlabel 'Boosted atoms'
set ylabel 'Mean boost'
set logscale xy
set xtics (24, 48, 96, 192, 384, 768)
set ytics 2
set format y '%.1t×10^{%T}'
unset mytics
plot 'fig4a_size.tsv' using 'atoms':'boost':'low':'high' with yerrorlines lt 1 title 'basin', \
     '' using 'atoms':'published_slope' with lines lt 2 dt 2 title 'published slope'
