load 'style.gp'
set xlabel 'Boosted atoms'
set ylabel 'Mean boost'
set logscale xy
set xtics (24, 48, 96, 192, 384, 768)
set ytics 2
set format y '%.1t×10^{%T}'
set offsets graph 0.05, graph 0.05, 0, 0
plot 'fig4a_size.tsv' using 'atoms':'boost':'low':'high' with yerrorlines lt 1 title 'basin', \
     '' using 'atoms':'published_slope' with lines lt 2 dt 2 title 'published slope'
