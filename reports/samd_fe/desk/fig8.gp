load 'style.gp'
set terminal pngcairo size 1000,420 font 'DejaVu Sans,10'
stats 'fig8.tsv' using 3 name 'all' nooutput
panels = all_blocks - 1
set key samplen 0
set border 15
set key above center
set multiplot layout 1,panels
unset xtics
set ytics 10
set yrange [all_min - 2:all_max + 2]
do for [k = 0:panels - 1] { plot 'fig8.tsv' index k using 1:3 with points lt 2 pt 7 ps 0.9 title columnheader(4) }
unset multiplot
