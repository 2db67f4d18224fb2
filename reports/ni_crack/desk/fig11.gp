load 'style.gp'
set terminal pngcairo size 1000,760 font 'DejaVu Sans,10'
set size ratio -1
set border 15
set key above center
stats 'fig11.tsv' using 1 nooutput
rates = STATS_blocks > 2 ? 2 : 1
set multiplot layout 2,rates columnsfirst
do for [k = 0:rates - 1] {
    set xlabel 'x (Å)'
    set ylabel 'y (Å)'
    plot 'fig11.tsv' index k using 1:2:(atom_colour($4)) with points pt 7 ps 0.6 lc rgb variable title columnheader(4), \
         'fig11_lines.tsv' index k using 1:2:4:5:(line_colour($7)) with vectors nohead lw 3 lc rgb variable
    set ylabel 'z (Å)'
    plot 'fig11.tsv' index k using 1:3:(atom_colour($4)) with points pt 7 ps 0.3 lc rgb variable, \
         'fig11_lines.tsv' index k using 1:3:4:6:(line_colour($7)) with vectors nohead lw 3 lc rgb variable
}
unset multiplot
