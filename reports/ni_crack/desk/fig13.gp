load 'style.gp'
set terminal pngcairo size 1000,760 font 'DejaVu Sans,10'
stats 'fig13.tsv' using 1:2 nooutput
set xrange [0:STATS_max_x]
set yrange [0:STATS_max_y]
set size ratio -1
set border 15
set key above center
set xlabel 'x (Å)'
set ylabel 'y (Å)'
set multiplot layout 2,2
do for [k = 0:(STATS_blocks > 3 ? 3 : 1)] {
    plot 'fig13.tsv' index k using 1:2:(atom_colour($4)) with points pt 7 ps 0.6 lc rgb variable title columnheader(4), \
         'fig13_lines.tsv' index k using 1:2:(line_colour($7)) with points pt 6 ps 2 lw 2 lc rgb variable
}
unset multiplot
