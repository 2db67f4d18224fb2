load 'style.gp'
set xrange [3.5:9.5]
set yrange [-0.5:5]
set xtics 1
set ytics 1
set xlabel 'log_{10} (strain rate in 1/s)'
set ylabel 'log_{10} (efficiency)'
plot for [k = 0:2] 'fig8.tsv' index k using (log10($1)):(log10($4)):(log10($2)):(log10($3)) with yerrorlines \
     lt (k == 1 ? 1 : 2) pt (k == 0 ? 7 : k == 1 ? 4 : 6) ps (k == 1 ? 1.4 : 0.9) title columnheader(4)
