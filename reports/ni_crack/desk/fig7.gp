load 'style.gp'
set terminal svg size 1300,820 font 'DejaVu Sans,13' background 'white'
set multiplot layout 2,3
set key above
set xlabel 'Strain (%)'
set xtics 0.1
set ylabel 'Stress (GPa)'
plot for [k = 0:1] 'fig7.tsv' index k using (100 * $3):4 with lines lt k + 1 title columnheader(5)
set yrange [0:*]
set ylabel 'Shockley density (10^{16}/m²)'
plot for [k = 0:1] 'fig7_densities.tsv' index k using (100 * $1):($3 / 1e16) with linespoints lt k + 1 ps 0.5 title columnheader(6)
set ylabel 'Stair-rod density (10^{16}/m²)'
plot for [k = 0:1] 'fig7_densities.tsv' index k using (100 * $1):($4 / 1e16) with linespoints lt k + 1 ps 0.5 title columnheader(6)
set ylabel 'Share that has yielded'
set yrange [0:1.02]
set xlabel 'Stress of the small cell (GPa)'
plot for [k = 0:1] 'hyper_over_md_1e8.tsv' index k using 1:2 smooth cumulative with linespoints lt k + 1 ps 0.5 title columnheader(2)
set xlabel "Stress of the paper's cell (GPa)"
set xtics 0.05
plot for [k = 0:1] 'hyper_over_md_1e7.tsv' index k using 1:2 smooth cumulative with linespoints lt k + 1 ps 0.5 title columnheader(2)
unset multiplot
