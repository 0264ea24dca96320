# This study runs the paper's 35 cells under two protocols: `published`, a reconstruction of the
# printed tables, and `described`, which follows the text. Each line is one sweep.
sweeps:
  - protocol=published,described dgp=gc,gf,cf n=100,200,400 p0=0.1,0.2,0.4
  - protocol=published,described dgp=gc fit=fc,gf n=400 p0=0.1,0.2,0.4
  - protocol=published,described dgp=ll1,ll2 n=400
