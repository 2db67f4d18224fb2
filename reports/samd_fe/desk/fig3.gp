load 'style.gp'
set terminal svg size 900,680 font 'DejaVu Sans,12' background 'white'
set multiplot layout 2,2
set xlabel 'Time (ns)'
set ylabel 'Root mean square displacement (Å)'
set yrange [0:*]
set key bottom right
array titles = ['(a) Carbon, plain dynamics', '(b) Carbon, SAMD', '(c) Vacancy, plain MD', '(d) Vacancy, SAMD']
do for [panel = 1:4] {
    set title titles[panel]
    set xrange [0:panel % 2 ? 20 : 2]
    plot for [k = 0:*] 'fig3' . 'abcd'[panel:panel] . '.tsv' index k using 1:2 with lines lt k + 1 title columnheader(2)
}
unset multiplot
