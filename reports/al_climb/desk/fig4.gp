load 'style.gp'
set terminal svg size 980,440 font 'DejaVu Sans,13' background 'white'
stats 'fig4_published.tsv' using 1 name 'published' nooutput
set multiplot layout 1,2
set xlabel 'Time (µs)'
set ylabel 'Vacancies in zones 3 and 4'
set yrange [0:*]
stats [*:*][*:*] 'fig4.tsv' using 1 name 'time' nooutput
set xtics time_max > 10 ? 5 : 1
set key bottom right
plot 'fig4.tsv' index 0 using 1:2 with lines lt 1 title columnheader(2), published_max lt 6 dt 3 title 'published plateau'
set key outside top right
plot for [k = 1:*] 'fig4.tsv' index k using 1:2 with lines lt k dt k / 7 + 1 title columnheader(2)
unset multiplot
