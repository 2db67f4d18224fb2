load 'style.gp'
stats 'fig13_published.tsv' using 1 name 'peak' nooutput
set xlabel 'Strain'
set ylabel 'Stress (GPa)'
set key outside top right
plot for [k = 0:*] 'fig13.tsv' index k using 1:2 with lines lt k + 1 lw 1.5 title columnheader(2), \
     peak_max lt 6 dt 2 title 'published peak'
