load 'style.gp'
set key above
set xlabel 'Strain (%)'
set ylabel 'Stress (GPa)'
plot for [k = 0:*] 'fig12.tsv' index k using (100 * $3):4 with lines lt k + 1 lw 1.5 title columnheader(5)
