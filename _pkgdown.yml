destination: build/site
template:
  bootstrap: 5
reference:
  - title: Samplers
    contents: [paratemp-package, paralleltemperingReal, equienergyReal, paralleltempering, runUntil, resume, combineFits]
  - title: Ladders and strategies
    contents: [adaptiveLadder, energyRings]
  - title: Targets on real vectors
    contents: [has_concept("targets"), exactAnswers]
  - title: Models with their own states
    contents: [has_concept("models"), simulateMotifs]
  - title: Reading a fit
    contents: [paratemp_fit, print.paratemp_fit, summary.paratemp_fit, relabel, as.matrix.paratemp_fit, conversions, drawInfo, states, temperatures]
  - title: Predictions, and back to Stan
    contents: [predict.paratemp_fit, loo.paratemp_fit, asStanfit]
  - title: Judging a fit
    contents: [trust, moves, modeWeights, ksDistance, compareStrategies]
  - title: Using every level
    contents: [has_concept("energy estimates")]
  - title: Plots
    contents: [has_concept("plots")]
