load 'style.gp'
set terminal svg size 1000,450 font 'DejaVu Sans,12' background 'white'
set multiplot layout 1,2
set xlabel 'Time (ns)'
set ylabel 'Root mean square displacement (Å)'
set xrange [0:*]
set yrange [0:*]
set key top left
do for [panel in 'a b'] {
    set title panel eq 'a' ? '(a) Plain MD' : '(b) SAMD'
    plot for [k = 0:*] 'fig16' . panel . '.tsv' index k using 1:2 with lines lt k + 1 title columnheader(2)
}
unset multiplot
