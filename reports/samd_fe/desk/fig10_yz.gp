load 'style.gp'
set terminal svg size 720,620 font 'DejaVu Sans,13' background 'white'
set multiplot layout 2,1
set lmargin 10
set key above
set ylabel 'Shear stress (MPa)'
plot for [k = 0:*] 'fig10_yz.tsv' index k using 1:2 with lines lt k + 1 lw 1.2 title columnheader(2)
set xlabel 'Shear strain'
set ylabel 'Sideways slip (Å)'
plot for [k = 0:*] 'fig10_yz.tsv' index k using 1:3 with lines lt k + 1 lw 1.2
unset multiplot
