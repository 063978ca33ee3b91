# bench/systems/column.c holds the same equations by hand: keep the two alike.
title: Tall ternary column, started full of feed
thermo: constant-volatility
components: [light, middle, heavy]
volatility: [2, 1.4, 1]
stages: 1000
pressure: 1 bar
feeds:
  - stage: 500
    flow: 1 kmol/min
    composition: {light: 0.3, middle: 0.3, heavy: 0.4}
    vapour_fraction: 0
operation: {reflux: 2.5 kmol/min, boilup: 3 kmol/min}
holdup: {condenser: 1 kmol, plate: 1 kmol, reboiler: 1 kmol}
hydraulics: {time_constant: 0.1 min}
level_control: {condenser: 1 min, reboiler: 1 min}
run: {start: feed, until: 500 min}
