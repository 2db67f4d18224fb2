load 'style.gp'
set terminal pngcairo size 1200,760 font 'DejaVu Sans,10'
set size ratio -1
set border 15
set key above center
set yrange [-2:47]
set xtics 10
set multiplot layout 2,5
do for [view = 1:2] {
    set xlabel view == 1 ? 'x (Å)' : 'y (Å)'
    set xrange [-18:18]
    do for [k = 0:4] {
        set ylabel k ? '' : 'z (Å)'
        plot 'fig7.tsv' index k using (column(view)):3:(atom_colour($4)) with points pt 7 ps 1.1 lc rgb variable title columnheader(4)
    }
}
unset multiplot
