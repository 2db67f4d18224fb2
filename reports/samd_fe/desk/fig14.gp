load 'style.gp'
set terminal pngcairo size 1000,560 font 'DejaVu Sans,10'
stats 'fig14.tsv' using 3 name 'all' nooutput
panels = all_blocks - 1
set size ratio -1
set border 15
set palette defined (0 '#0072B2', 1 '#56B4E9', 2 '#E69F00', 3 '#D55E00')
set key above center
set multiplot layout 1,panels
set cbrange [10:15]
set xtics 10
set yrange [all_min - 2:all_max + 2]
do for [k = 0:panels - 1] { plot 'fig14.tsv' index k using 1:3:4 with points pt 7 ps 0.7 palette title columnheader(4) }
unset multiplot
