load 'style.gp'
set terminal pngcairo size 1000,800 font 'DejaVu Sans,10'
stats 'fig11.tsv' using 3 name 'all' nooutput
set size ratio -1
set border 15
set palette defined (0 '#0072B2', 1 '#56B4E9', 2 '#009E73', 3 '#D55E00')
set xlabel 'x (Å)'
set cblabel 'z (Å)'
set multiplot layout 2,2
set ylabel 'y (Å)'
do for [k = 0:1] {
    set title k ? '(b) From below' : '(a) From above'
    plot 'fig11.tsv' index k using 1:2:3 with points pt 7 ps 1.5 palette
}
set ylabel 'z (Å)'
set yrange [0:5 * ceil(all_max / 5) + 10]
set cbrange [all_min:all_max]
set key bottom left samplen 0
do for [k = 1:2] {
    set title k == 1 ? '(c) After shear along x' : '(d) After shear along y'
    plot 'fig11.tsv' index 2 * k using 1:3 with points pt 6 ps 1 lw 1 lc 'grey60' title columnheader(4), \
         '' index 2 * k + 1 using 1:3:3 with points pt 7 ps 1 palette title columnheader(4)
}
unset multiplot
