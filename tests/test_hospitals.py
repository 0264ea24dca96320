import runpy

import pytest

REPORTS = """\
rpt_rec_num,Provider CCN,State Code,Zip Code,CCN Facility Type,Fiscal Year Begin Date,\
Fiscal Year End Date,Cost of Charity Care,Cost of Uncompensated Care,Less Total Operating Expense
9,10001,ME,04538-,STH,1/1/2019,3/31/2019,9,9,100
2,10001,ME,04538-,STH,4/1/2019,3/31/2020,2,5,100
3,10002,ME,4539,CAH,1/1/2019,12/31/2019,7,7,100
4,10002,ME,4539,CAH,1/1/2019,12/31/2019,,1,200
5,10003,PR,04538,STH,1/1/2019,12/31/2019,1,1,100
6,10004,ME,04538,PH,1/1/2019,12/31/2019,1,1,100
7,10005,ME,04538,STH,1/1/2019,12/31/2019,-1,1,100
8,10006,ME,04538,STH,1/1/2019,12/31/2019,1,1,0
1,10007,ME,99999,STH,1/1/2019,12/31/2019,1,1,100
"""
INDEX = "ZCTA5_FIPS,ZCTA5_population,SDI_score\n4538,300,10\n4539,100,50\n"
CROSSWALK = "zip,hsa\n04538,1\n04539,1\n99999,2\n"


def test_made_up_hospitals(root, tmp_path):
    paths = [tmp_path / name for name in "abc"]
    for path, text in zip(paths, (REPORTS, INDEX, CROSSWALK), strict=True):
        path.write_text(text)
    build = runpy.run_path(root / "scripts" / "build_hospitals.py")["build"]
    columns = ["provider_id", "weighted_sdi", "charity_burden", "uncompensated_burden"]
    rows = build(*paths)[columns].to_numpy().tolist()
    assert rows == [["010001", 20, 0.02, 0.05], ["010002", 20, 0, 0.005]]
    with pytest.raises(SystemExit, match="order of arguments"):
        build(*reversed(paths))
