# Source: Rademeyer et al. (2010), Tables A1 and A2, after Gaylard and Bergh (2009).
# Bands run north to south (west) and west to east (south). The first year stands for all before it.
species_split:
  model: 2009
  later_years: last_row
  later_years_averaged: 5
  unit: drag
  west:
    kappa_per_m: {large: 0.03724, medium: 0.03707, small: 0.04694}
    shift_m: {large: 379.66, medium: 300.93, small: 217.98}
    band_edges_deg: [29, 30, 31, 32, 33, 34, 35]
    band_m:
      - {large: 0.00, medium: 0.00, small: 0.00}
      - {large: -30.50, medium: -47.35, small: -49.81}
      - {large: -27.77, medium: -43.69, small: -51.74}
      - {large: -21.33, medium: -52.04, small: -41.81}
      - {large: -40.72, medium: -57.25, small: -30.87}
      - {large: -68.62, medium: -60.83, small: -28.85}
      - {large: -47.40, medium: -39.53, small: -18.12}
      - {large: -47.31, medium: -58.96, small: -25.60}
    year_m:
      1984: {large: -15.91, medium: 53.20, small: 35.54}
      1985: {large: -5.96, medium: 76.11, small: 31.57}
      1986: {large: 17.51, medium: 71.78, small: 3.44}
      1987: {large: -1.27, medium: 61.00, small: -3.03}
      1988: {large: 8.34, medium: 25.49, small: 37.50}
      1989: {large: -23.43, medium: 52.14, small: 31.55}
      1990: {large: 2.05, medium: 2.87, small: 1.26}
      1991: {large: -49.43, medium: 46.96, small: 12.79}
      1992: {large: -15.61, medium: 39.84, small: 2.97}
      1993: {large: -15.65, medium: 42.00, small: -9.63}
      1994: {large: 0.00, medium: 0.00, small: 0.00}
      1995: {large: -13.57, medium: 48.88, small: -1.14}
      1996: {large: -15.49, medium: -5.49, small: -13.98}
      1997: {large: -3.83, medium: 5.68, small: -0.04}
      1998: {large: 0.92, medium: 33.52, small: 9.96}
      1999: {large: 14.67, medium: 39.43, small: 33.98}
      2000: {large: 8.31, medium: 94.44, small: 19.88}
      2001: {large: 69.08, medium: 43.73, small: -4.83}
      2002: {large: 13.87, medium: 1.61, small: -19.71}
      2003: {large: -5.62, medium: 68.69, small: 22.69}
      2004: {large: 33.74, medium: 54.98, small: -12.66}
      2005: {large: 12.85, medium: 28.49, small: -17.11}
      2006: {large: -3.32, medium: 23.53, small: 24.87}
      2007: {large: -11.61, medium: 73.50, small: -8.69}
      2008: {large: -12.34, medium: 0.00, small: 0.00}
      2009: {large: 0.00, medium: 0.00, small: 0.00}
  south:
    kappa_per_m: {large: 0.03457, medium: 0.05547, small: 0.15184}
    shift_m: {large: 346.75, medium: 238.82, small: 206.64}
    band_edges_deg: [21, 22, 23, 24, 25, 26]
    band_m:
      - {large: 0.00, medium: 0.00, small: 0.00}
      - {large: 60.40, medium: 44.52, small: 11.04}
      - {large: -107.35, medium: -65.27, small: -31.23}
      - {large: -102.50, medium: -81.32, small: -30.82}
      - {large: -72.34, medium: -74.22, small: -36.81}
      - {large: 15.10, medium: 24.78, small: -23.91}
      - {large: 44.10, medium: -8.17, small: -22.50}
    year_m:
      1986: {large: 88.72, medium: 31.47, small: -21.40}
      1987: {large: 44.63, medium: 32.34, small: -29.00}
      1988: {large: 66.22, medium: 46.35, small: -13.28}
      1989: {large: 406.96, medium: 63.06, small: -24.05}
      1990: {large: 28.50, medium: 66.32, small: -21.82}
      1991: {large: 68.98, medium: 202.05, small: 41.78}
      1992: {large: 66.43, medium: 69.58, small: -21.71}
      1993: {large: 78.08, medium: 28.07, small: -41.73}
      1994: {large: 42.03, medium: 48.27, small: -30.41}
      1995: {large: 29.59, medium: 60.06, small: -39.47}
      1996: {large: -35.72, medium: 21.34, small: -26.58}
      1997: {large: -33.04, medium: 22.47, small: -33.48}
      1998: {large: -11.97, medium: 16.63, small: -27.00}
      1999: {large: 8.79, medium: 8.97, small: -30.56}
      2000: {large: 12.09, medium: 13.72, small: -17.38}
      2001: {large: 74.09, medium: 79.25, small: -25.22}
      2002: {large: 14.16, medium: 33.99, small: -23.19}
      2003: {large: -46.28, medium: 13.49, small: -35.70}
      2004: {large: 16.73, medium: 29.50, small: -14.46}
      2005: {large: -35.95, medium: 29.52, small: -23.38}
      2006: {large: 18.67, medium: 12.64, small: -33.46}
      2007: {large: 12.18, medium: 34.67, small: -24.76}
      2008: {large: 62.53, medium: 48.34, small: -26.02}
      2009: {large: 0.00, medium: 0.00, small: 0.00}
