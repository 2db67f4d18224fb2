load 'style.gp'
set terminal pngcairo size 900,700 font 'DejaVu Sans,10'
stats 'fig11.tsv' using 1:3 name 'all' nooutput
panels = all_blocks - 1
set size ratio -1
set border 15
set palette defined (0 '#0072B2', 1 '#56B4E9', 2 '#E69F00', 3 '#D55E00')
set key above center
set multiplot layout 2,2
do for [k = 0:panels - 1] {
    set xlabel 'x (Å)'
    set ylabel k % 2 ? 'z (Å)' : 'y (Å)'
    set cblabel 'z (Å)'
    if (k % 2) { set yrange [0:all_min_y + all_max_y] } else { set yrange [*:*] }
    plot 'fig11.tsv' index k using 1:(column(k % 2 ? 3 : 2)):3 with points pt 7 ps 1 palette title columnheader(4)
}
unset multiplot
