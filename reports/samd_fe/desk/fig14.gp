load 'style.gp'
stats 'fig14.tsv' using 3:1 name 'all' nooutput
panels = all_blocks - 1
set terminal pngcairo size 1300,140 * panels / 4 + 20 font 'DejaVu Sans,10'
set size ratio -1
set border 15
set palette defined (0 '#0072B2', 1 '#56B4E9', 2 '#009E73', 3 '#E69F00', 4 '#D55E00')
set key at graph 0.5, 1 center bottom samplen -1
unset xtics
unset ytics
set cbrange [10:15]
set cbtics 1
set colorbox user origin 0.95,0.15 size 0.012,0.7
set xrange [all_min_x - 2:all_max_x + 2]
set yrange [all_min_y - 2:all_max_y + 2]
set multiplot layout panels / 4,4 margins 0.01,0.93,0.02,0.93 spacing 0.01,0.05
do for [k = 0:panels - 1] { plot 'fig14.tsv' index k using 3:1:4 with points pt 7 ps 0.45 palette title columnheader(4) }
unset multiplot
