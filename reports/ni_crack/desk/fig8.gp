load 'style.gp'
set xrange [3.5:9.5]
set yrange [-0.5:5]
set xtics 1
set ytics 1
set xlabel 'log_{10} (strain rate in 1/s)'
set ylabel 'log_{10} (efficiency)'
plot for [k = 0:1] 'fig8.tsv' index k using (log10($1)):(log10($4)):(log10($2)):(log10($3)) with yerrorlines \
     lt (k == 1 ? 1 : 2) pt (k ? 4 : 7) ps 0.9 + 0.5 * k title columnheader(4), \
     '' index 2 using (log10($1)):(log10($2)):(0):(1) with vectors lt 3 title columnheader(4)
