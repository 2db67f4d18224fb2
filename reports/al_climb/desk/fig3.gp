load 'style.gp'
set terminal svg size 980,440 font 'DejaVu Sans,13' background 'white'
set multiplot layout 1,2
set xlabel 'Basins'
set ylabel 'Hellinger distance'
set yrange [0:*]
set xrange [0:*]
plot for [k = 0:*] 'fig3.tsv' index k using 1:2 with lines lt k + 1 title columnheader(2), 0.1 lt 6 dt 3 title 'criterion'
set xlabel 'Energy above the lowest basin (kT)'
set ylabel 'Probability'
set yrange [0:*]
plot for [k = 0:*] 'fig3_bins.tsv' index k using 1:2 with lines lt k + 1, \
     for [k = 0:*] 'fig3_bins.tsv' index k using 1:3 with lines lt k + 1 dt 2 lw 1
unset multiplot
