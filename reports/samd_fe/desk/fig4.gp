load 'style.gp'
set terminal svg size 1200,480 font 'DejaVu Sans,12' background 'white'
set multiplot layout 1,3
set size square
set xlabel 'Speedup of the vacancy'
set ylabel 'Speedup of carbon'
set logscale xy
set xrange [0.5:1000]
set yrange [0.5:1000]
set key bottom right samplen 1
set datafile missing NaN
kappas = '0.05 0.1 0.3'
array gammas = ['0.1', '1', '5', '10', '50', '100']
array colours = ['#56B4E9', '#009E73', '#D55E00', '#0072B2', '#CC79A7', '#E69F00']
only(kappa, gamma) = column('kappa') == kappa + 0 && column('gamma') == gamma + 0 ? column('carbon') : NaN
do for [panel = 1:3] {
    kappa = word(kappas, panel)
    set title sprintf('(%s) κ = %s eV/Å²', 'abc'[panel:panel], kappa)
    plot x lc 'grey40' lw 1, 2 * x lc 'grey40' lw 1 dt 3, x / 2 lc 'grey40' lw 1 dt 3, \
         for [k = 1:6] 'fig4.tsv' using 'vacancy':(only(kappa, gammas[k])):'vacancy_low':'vacancy_high':'carbon_low':'carbon_high' \
             with xyerrorbars lc rgb colours[k] lw 0.4 ps 0, \
         for [k = 1:6] '' using 'vacancy':(only(kappa, gammas[k])) \
             with linespoints lc rgb colours[k] lw 1 pt 2 * k + 3 ps 0.7 title 'γs = ' . gammas[k] . '/ps', \
         '' using 'vacancy':(only(0, 0)) with linespoints lc 'black' lw 2 pt 6 ps 0.6 title 'heated MD'
}
unset multiplot
