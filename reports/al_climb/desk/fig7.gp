load 'style.gp'
set terminal pngcairo size 1200,760 font 'DejaVu Sans,10'
stats 'fig7.tsv' using 1 name 'all' nooutput
panels = all_blocks - 1
set size ratio -1
set border 15
set key above center samplen 0
set yrange [-2:47]
set xtics 10
set lmargin 9
set multiplot layout 2,panels
do for [view = 1:2] {
    set xlabel view == 1 ? 'x (Å)' : 'y (Å)'
    set xrange [-18:18]
    do for [k = 0:panels - 1] {
        set ylabel k ? '' : 'z (Å)'
        plot 'fig7.tsv' index k using (NaN):(NaN) with lines lc "white" title columnheader(4), \
             '' index k using (column(view)):3:($4 == 2 || $4 == 4 ? 0x0072B2 : 0xCC2222) with points pt 7 ps 1.1 lc rgb variable
    }
}
unset multiplot
