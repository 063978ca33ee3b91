components: [propane, n-butane, n-pentane]
stages: 5
pressure: 110 psig
condenser: partial
feeds: [{stage: 3, flow: 50 lbmol/h, mass_composition: [0.3, 0.3, 0.4], vapour_fraction: 0.2}]
operation: {reflux_ratio: 3, distillate_purity: {propane: 0.7}}
holdup: {condenser: 2 kmol, plate: 0.2 kmol, reboiler: 3 kmol}
run: {until: 2 s, changes: [{at: 0 s, q: 0.9}]}
