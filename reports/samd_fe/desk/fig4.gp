load 'style.gp'
set terminal svg size 620,560 font 'DejaVu Sans,13' background 'white'
set xlabel 'Speedup of the vacancy'
set ylabel 'Speedup of carbon'
set logscale xy
set key top left
only(kappa) = abs(column('kappa') - kappa) < 1e-9 ? column('carbon') : NaN
kappas = '0.05 0.1 0.3 0'
plot for [k = 1:4] 'fig4.tsv' using 'vacancy':(only(word(kappas, k))):'vacancy_low':'vacancy_high':'carbon_low':'carbon_high' \
         with xyerrorbars lt k lw 1 ps 0.8 title (k < 4 ? 'κ = ' . word(kappas, k) : 'heated MD'), \
     x lt 6 title 'uniform, as published', 2 * x lt 6 dt 3 title 'a factor of 2', x / 2 lt 6 dt 3
