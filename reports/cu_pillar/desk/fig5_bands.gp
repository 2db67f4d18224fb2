load 'style.gp'
set xlabel 'Distance along the band (Å)'
set ylabel 'Energy (eV)'
set key outside right top
set yrange [-0.02:*]
stats 'fig5_bands.tsv' using 'stress' name 'bands' nooutput
array load[bands_blocks]
do for [k = 1:bands_blocks] {
    if (k < bands_blocks) {
        stats 'fig5_bands.tsv' index k - 1 using 1 nooutput
        load[k] = STATS_max
    }
}
plot for [k = 1:bands_blocks - 1] 'fig5_bands.tsv' index k - 1 using 2:3 with linespoints lt k ps 0.6 title sprintf('%.2f GPa', load[k]), \
     for [k = 1:bands_blocks - 1] '' index k - 1 using 2:4 with lines lt k lw 1 dt 2
