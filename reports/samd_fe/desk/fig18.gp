load 'style.gp'
set terminal pngcairo size 1100,330 font 'DejaVu Sans,10'
stats 'fig18.tsv' using 1 name 'all' nooutput
panels = all_blocks - 1
set size ratio -1
set border 15
set palette defined (0 '#0072B2', 1 '#56B4E9', 2 '#E69F00', 3 '#D55E00')
set key above center
set multiplot layout 1,panels
set cbrange [0:9]
unset xtics
unset ytics
do for [k = 0:panels - 1] {
    plot 'fig18.tsv' index k using 1:2:4 with points pt 7 ps 1.6 palette title columnheader(4), \
         '' index k using 1:($3 > 0.5 ? $2 : NaN) with points pt 6 ps 2.2 lc 'black'
}
unset multiplot
