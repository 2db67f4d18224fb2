load 'style.gp'
set terminal svg size 1000,680 font 'DejaVu Sans,12' background 'white'
set multiplot layout 2,2
set xlabel 'Shear strain'
set xrange [0:0.2]
do for [shear = 1:2] {
    table = shear == 1 ? 'fig10.tsv' : 'fig10_yz.tsv'
    set autoscale y
    set xrange [*:*]
    stats 'fig10_published.tsv' using shear name 'peak' nooutput
    set xrange [0:0.2]
    set title shear == 1 ? '(a) Shear along x' : '(c) Shear along y'
    set ylabel 'Shear stress (MPa)'
    plot for [k = 0:*] table index k using 1:2 with lines lt k + 1 lw 1, peak_max lt 6 dt 2
    set title shear == 1 ? '(b) Shear along x' : '(d) Shear along y'
    set ylabel 'Sideways slip (Å)'
    set yrange [-15:15]
    set key bottom left
    plot for [k = 0:*] table index k using 1:3 with lines lt k + 1 lw 1.2 title columnheader(2)
}
unset multiplot
