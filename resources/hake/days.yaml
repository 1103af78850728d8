# Source: Rademeyer et al. (2010), Appendix B2 and B3, and Tables B3 and B4.
accumulation:
  majority: [2, 3]
filters:
  quantile: 0.99
  quantile_method: type_2
  effort_cap_min: {west: 1090, south: 865}
  published_limits_kg_per_min:
    west:
      1978: {hake: 61.71, bycatch: 32.69}
      1979: {hake: 75.67, bycatch: 34.51}
      1980: {hake: 62.34, bycatch: 28.07}
      1981: {hake: 57.22, bycatch: 21.94}
      1982: {hake: 70.44, bycatch: 23.61}
      1983: {hake: 63.53, bycatch: 24.18}
      1984: {hake: 84.05, bycatch: 26.74}
      1985: {hake: 80.65, bycatch: 27.89}
      1986: {hake: 96.51, bycatch: 29.09}
      1987: {hake: 75.08, bycatch: 30.93}
      1988: {hake: 93.62, bycatch: 54.64}
      1989: {hake: 84.83, bycatch: 85.83}
      1990: {hake: 110.74, bycatch: 77.87}
      1991: {hake: 107.50, bycatch: 58.89}
      1992: {hake: 91.56, bycatch: 52.74}
      1993: {hake: 107.97, bycatch: 53.85}
      1994: {hake: 152.88, bycatch: 39.62}
      1995: {hake: 95.30, bycatch: 39.41}
      1996: {hake: 108.28, bycatch: 33.66}
      1997: {hake: 92.87, bycatch: 27.20}
      1998: {hake: 118.39, bycatch: 36.81}
      1999: {hake: 110.66, bycatch: 25.34}
      2000: {hake: 118.45, bycatch: 20.09}
      2001: {hake: 98.39, bycatch: 12.27}
      2002: {hake: 71.61, bycatch: 9.80}
      2003: {hake: 82.02, bycatch: 12.86}
      2004: {hake: 68.61, bycatch: 21.93}
      2005: {hake: 65.33, bycatch: 27.81}
      2006: {hake: 68.39, bycatch: 18.63}
      2007: {hake: 92.18, bycatch: 23.21}
      2008: {hake: 110.77, bycatch: 20.35}
      2009: {hake: 117.74, bycatch: 30.43}
    south:
      1978: {hake: 48.41, bycatch: 49.37}
      1979: {hake: 63.28, bycatch: 71.91}
      1980: {hake: 54.39, bycatch: 58.81}
      1981: {hake: 40.04, bycatch: 55.73}
      1982: {hake: 74.81, bycatch: 48.44}
      1983: {hake: 61.74, bycatch: 73.63}
      1984: {hake: 64.93, bycatch: 38.43}
      1985: {hake: 71.87, bycatch: 49.73}
      1986: {hake: 93.77, bycatch: 52.22}
      1987: {hake: 98.62, bycatch: 34.82}
      1988: {hake: 80.83, bycatch: 64.58}
      1989: {hake: 84.04, bycatch: 65.00}
      1990: {hake: 111.03, bycatch: 59.91}
      1991: {hake: 146.56, bycatch: 63.68}
      1992: {hake: 167.83, bycatch: 59.18}
      1993: {hake: 107.22, bycatch: 106.28}
      1994: {hake: 100.64, bycatch: 56.05}
      1995: {hake: 75.14, bycatch: 85.77}
      1996: {hake: 132.83, bycatch: 48.67}
      1997: {hake: 100.77, bycatch: 34.50}
      1998: {hake: 103.63, bycatch: 40.53}
      1999: {hake: 198.11, bycatch: 41.79}
      2000: {hake: 124.77, bycatch: 39.83}
      2001: {hake: 135.53, bycatch: 48.41}
      2002: {hake: 153.20, bycatch: 31.61}
      2003: {hake: 83.96, bycatch: 31.46}
      2004: {hake: 110.02, bycatch: 24.51}
      2005: {hake: 86.62, bycatch: 32.19}
      2006: {hake: 103.41, bycatch: 15.21}
      2007: {hake: 118.63, bycatch: 25.45}
      2008: {hake: 132.25, bycatch: 30.09}
      2009: {hake: 214.79, bycatch: 42.55}
