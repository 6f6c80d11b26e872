paper:
  type: article
  title: Attraction-based computation of hyperbolic Lagrangian coherent structures
  author: ["Karrasch, Daniel", "Farazmand, Mohammad", "Haller, George"]
  date: 2015
  page-range: 83-93
  serial-number: { doi: 10.3934/jcd.2015.2.83 }
  parent: { type: periodical, title: Journal of Computational Dynamics, volume: 2, issue: 1 }

single-computation:
  type: article
  title: Attracting and repelling Lagrangian coherent structures from a single computation
  author: ["Farazmand, M.", "Haller, G."]
  date: 2013
  page-range: "023101"
  serial-number: { doi: 10.1063/1.4800210 }
  parent: { type: periodical, title: Chaos, volume: 23 }

onu:
  type: article
  title: "LCS Tool: A computational platform for Lagrangian coherent structures"
  author: ["Onu, K.", "Huhn, F.", "Haller, G."]
  date: 2014
  url: https://arxiv.org/abs/1406.3527

lcs-tool:
  type: web
  title: LCS Tool, the files seed_curves_from_lambda_max.m at commit 0858e41 and eig_cgStrain.m at commit 6f46a69
  url: https://github.com/jeixav/LCS-Tool
