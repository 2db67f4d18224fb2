load 'style.gp'
set terminal svg size 980,480 font 'DejaVu Sans,13' background 'white'
set multiplot layout 1,2
set key above
set xlabel 'Strain (%)'
set ylabel 'Stress (GPa)'
plot for [k = 0:*] 'fig7.tsv' index k using (100 * $2):3 with lines lt k + 1 title columnheader(4)
set xlabel 'Time since the first event (ps)'
set ylabel 'Density (10^{16}/m²)'
plot keyentry with lines lt 6 title 'total', keyentry with lines lt 6 dt 2 title 'Shockley', \
     keyentry with lines lt 6 dt 3 title 'stair rod', \
     for [k = 0:3] for [c = 2:4] 'fig7_densities.tsv' index k using 1:(column(c) / 1e16) with lines lt k + 1 dt c - 1
unset multiplot
