load 'style.gp'
stats 'fig8.tsv' using 3 name 'all' nooutput
panels = all_blocks - 1
rows = (panels + 2) / 3
set terminal pngcairo size 1100,200 * rows font 'DejaVu Sans,10'
set border 15
set key above center samplen -1
unset tics
set xrange [0:100]
set yrange [0:100]
do for [z in '25 75'] { set arrow from z,0 to z,100 nohead lc 'grey70' lw 2 back }
set multiplot layout rows,3
do for [k = 0:panels - 1] { plot 'fig8.tsv' index k using 3:1 with points lt 2 pt 7 ps 0.6 title columnheader(4) }
unset multiplot
