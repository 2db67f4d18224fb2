load 'style.gp'
set terminal svg size 900,680 font 'DejaVu Sans,12' background 'white'
set multiplot layout 2,2
set xlabel 'Time (ps)'
set ylabel 'Kinetic temperature (K)'
set xrange [0:*]
set yrange [80:120]
do for [k = 0:1] {
    set title k ? '(b) SAMD' : '(a) Plain MD'
    plot 'fig6.tsv' index k using 1:2 with lines lt k + 1 lw 1 title columnheader(2)
}
set title '(c) Deviation so far'
set ylabel 'Standard deviation (K)'
set yrange [0:4]
plot for [k = 0:1] 'fig6.tsv' index k using 1:3 with lines lt k + 1 title columnheader(2)
set title '(d) Deviation of each run'
unset xlabel
set xrange [-0.7:*]
set yrange [0:*]
set xtics rotate by 45 right
set boxwidth 0.7
plot 'fig6_spread.tsv' using 0:2:xtic(1) with boxes lt 1 fill solid 0.5
unset multiplot
