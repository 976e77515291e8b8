"""What the reader doubts, as the user of `coordzone sites` meets it."""

import geopandas
import numpy as np
import pytest

import coordzone
from coordzone.zones.sites import spool
from tests.studies import flat_study, place, read_csv, study_file


def test_a_site_in_doubt_may_fail_but_is_never_clear(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("coordzone.export.site_files._ROWS_AT_ONCE", 2)
    near, far = (",".join(map(str, place(0, km))) for km in (0.3, 40))
    path, out = tmp_path / "list.csv", tmp_path / "out"
    path.write_bytes(f"name,lat,lon,Tårn\nA,{near},20\nB,{far},20\nC,{far},\n".encode("cp850"))
    command = "sites", study_file(tmp_path), path, "--out", out, "--encoding=cp850", "--radius-km=2"
    status, _, err = cli(*command)
    assert status == 2
    assert "row 3: column 'Tårn' was not read" in err
    assert "1 site is failing, perhaps by another margin" in err
    assert [row["verdict"] for row in read_csv(out / "sites.csv")] == ["fails", "error", "clear"]
    assert geopandas.read_file(out / "sites.gpkg", layer="sites")["name"].tolist() == [*"ABC"]
    again = coordzone.check_sites(flat_study(), out / "sites.csv")
    assert again.columns["verdict"].tolist() == ["fails", "error", "clear"]

    status, said, _ = cli(*command, "--column", "height_ft=Tårn")
    assert status == 0
    assert "height_m from 'Tårn' (converted from ft)" in said
    assert float(read_csv(out / "sites.csv")[1]["height_m"]) == 6.1


def test_a_power_beside_an_unread_gain_is_in_doubt(tmp_path):
    far = ",".join(map(str, place(0, 40)))
    (tmp_path / "a.csv").write_text(f"lat,lon,Power (W),Antenna gain\n{far},0.1,45")
    with pytest.raises(coordzone.InputError, match="ignore=Antenna gain"):
        coordzone.check_sites(flat_study(), tmp_path / "a.csv")


def test_a_long_list_s_losses_come_back_from_their_file(monkeypatch):
    monkeypatch.setattr(spool, "_IN_MEMORY_BYTES", 100)
    monkeypatch.setattr(spool, "_ROWS_AT_ONCE", 7)
    rows = np.random.default_rng(1).random((50, 3), np.float32)
    with spool.spooling() as kept:
        for part in np.split(rows, [0, 20, 21]):
            kept.append(part)
        for which in (np.arange(50), np.array([49, 0, 13, 14])):
            np.testing.assert_array_equal(kept[which], rows[which])
