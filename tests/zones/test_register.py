"""The list as the register: statuses, the user's own columns, and one month after another."""

import json

import pypdfium2
import pytest

import coordzone
from tests.studies import HOSTILE, checked, flat_study, place, read_csv, refused, study_file
from tests.tables.test_inputs import INPUTS

pytestmark = pytest.mark.long
CASES = INPUTS / "decisions"
# It fails by a few dB if it faces the station. The others are far from failing.
NEAR, FAR = (",".join(f"{deg:.6f}" for deg in place(0, km)) for km in (3, 40))
QUICK = {"between_radials": False, "radius_km": 2}


@pytest.fixture
def month(cli, tmp_path):
    """Decide some lists, given as files or as text, and return the status and the folder."""

    def run(name, *lists, flags=(), **keys):
        paths = []
        for number, given in enumerate(lists):
            paths.append(tmp_path / f"{name}-{number}.csv" if isinstance(given, str) else given)
            if isinstance(given, str):
                paths[-1].write_text(given, "utf-8")
        study, out = study_file(tmp_path, **QUICK | keys), tmp_path / name
        study.write_text(study.read_text("utf-8").replace("False", "false"), "utf-8")
        return cli("sites", study, *paths, "--decide", "--out", out, *flags), out

    return run


def test_the_usual_words_for_a_status_are_read_and_ended_sites_do_not_count(tmp_path):
    words = ["Granted", "agreed", "Pending", "", "REFUSED", "withdrawn", "Expired"]
    sites = [(0, 40, {"status": word}) for word in words[:4]]
    sites += [(0, 0.1, {"status": word, "height_m": "tall"}) for word in words[4:]]
    found = checked(tmp_path, sites)
    assert found.errors == ()
    assert found.columns["status"].tolist()[:4] == ["licensed"] * 2 + ["proposed"] * 2
    assert found.columns["verdict"].tolist() == ["clear"] * 4 + ["not counted"] * 3
    assert found.aggregate.margin_db.value > 20


def test_a_register_of_format_1_is_read_whole():
    study = coordzone.load_study("demo", {"between_radials": False})
    found = coordzone.check_sites(study, CASES / "register-1.csv", decide=True)
    stored = read_csv(CASES / "register-1.csv")
    assert found.columns["verdict"].tolist() == ["clear"] * 4
    assert found.columns["limits"].tolist() == [row["limits"] for row in stored]
    assert list(found.register) == list(stored[0])
    assert not [warning for warning in found.warnings if "'limits'" in warning]


@pytest.mark.system
def test_february_goes_on_top_of_january_with_no_editing(month):
    station = {"latitude_deg": 43.4287, "longitude_deg": 1.49941, "service": "eess-ngso"}
    (status, *_), january = month("january", CASES / "january.csv", **station)
    first = read_csv(january / "register.csv")
    assert status == 0
    assert list(first[0])[:12] == list(read_csv(CASES / "january.csv")[0])
    assert {row["status"] for row in first} == {"licensed", "refused"}

    (status, said, _), february = month(
        "february", january / "register.csv", CASES / "february.csv", **station
    )
    second, table = read_csv(february / "register.csv"), read_csv(february / "sites.csv")
    assert status == 0
    assert said.startswith("Plain is protected with the licensed and the accepted sites")
    assert second[: len(first)] == first
    assert [row["decision"] for row in table[: len(first)]] == [""] * len(first)
    assert all(row["decision"] for row in table[len(first) :])
    for rows in (second, table):
        assert (rows[-1]["operator"], rows[-1]["application_ref"]) == ("B", "B-2027")
    assert all(row["verdict"] == "clear" for row in table if row["status"] == "licensed")
    result = json.loads((february / "sites.json").read_bytes())["result"]
    assert sum(result["decisions"].values()) == len(second) - len(first)
    assert result["decided_aggregate"]["margin_db"]["value"] >= 0


def test_own_columns_stay_text_and_give_way_to_ours(month):
    head = "lat,lon,height_m,eirp_dbm,Case,Remark,tier,TIER,fid,note"
    text = f'{head}\n{FAR},6,48,007,"=1+1, <b>é",gold,1e3,x,mine\n'
    _, out = month("one", text)
    _, again = month("two", out / "register.csv")
    for row in (read_csv(out / "register.csv")[0], read_csv(again / "register.csv")[0]):
        own = [row[header] for header in head.split(",")[4:]]
        assert own == ["007", "'=1+1, <b>é", "gold", "1e3", "x", "mine"]
    row = read_csv(out / "sites.csv")[0]
    assert (row["Case"], row["tier (list)"], row["note (list)"]) == ("007", "gold", "mine")


def test_a_register_needs_none_of_the_flags_that_its_list_did(month, tmp_path):
    head = "Site;Breite;Länge;Korkeus;ERP (W);Tx power (dBm);Azimuth"
    row = ";".join(["Kärnä", *NEAR.replace(".", "\0").split(","), "20", "80", "25", "170"])
    (tmp_path / "list.csv").write_text(f"{head}\n{row.replace(chr(0), ',')}\n", "cp1252")
    flags = "--column", "height_ft=Korkeus", "--column", "ignore=Tx power (dBm)"
    flags += "--encoding", "cp1252"
    (status, *_), out = month("one", tmp_path / "list.csv", flags=flags)
    (entered,), (decision,) = read_csv(out / "register.csv"), read_csv(out / "sites.csv")
    assert (status, decision["decision"]) == (0, "accept with limits")
    assert (entered["height_m"], entered["Tx power (dBm) (not read)"]) == ("6.096", "25")
    assert entered["eirp_dbm"] == decision["permitted_eirp_dbm"]

    (status, *_), alone = month("two", out / "register.csv")
    assert (status, read_csv(alone / "sites.csv")[0]["verdict"]) == (0, "clear")
    (status, *_), both = month("three", out / "register.csv", tmp_path / "list.csv", flags=flags)
    assert (status, [row["Site"] for row in read_csv(both / "register.csv")]) == (0, ["Kärnä"] * 2)


def test_a_conducted_power_is_lowered_and_the_study_s_values_are_entered(month):
    _, out = month("one", f"lat,lon,power_dbm\n{NEAR},25\n{FAR},\n")
    (lowered, usual), (decision, _) = read_csv(out / "register.csv"), read_csv(out / "sites.csv")
    permitted_dbm = float(decision["permitted_eirp_dbm"])
    assert float(lowered["power_dbm"]) == pytest.approx(permitted_dbm - 23.06, abs=0.02)
    assert (usual["eirp_dbm"], usual["height_m"], usual["bandwidth_mhz"]) == ("48.12", "6", "200")


def test_a_refused_row_keeps_its_text_and_its_doubt_and_troubles_no_later_month(month):
    text = f"lat,lon,height_m,EIRP\n{FAR},tall,60\n{FAR},6,25\n{FAR},6,60\n"
    (status, *_), out = month("one", text)
    rows = read_csv(out / "register.csv")
    assert (status, rows[0]["height_m"], rows[1]["doubt"]) == (2, "tall", "power-in-doubt")
    assert month("two", out / "register.csv")[0][0] == 0
    revived = (out / "register.csv").read_text("utf-8").replace("refused", "proposed")
    _, again = month("three", revived)
    assert [row["decision"] for row in read_csv(again / "sites.csv")] == ["refuse", "refuse", ""]


def test_an_earlier_register_is_never_lost(month, cli, tmp_path):
    _, out = month("one", f"lat,lon\n{FAR}\n")
    first = (out / "register.csv").read_bytes()
    refused(month("one", out / "register.csv")[0], "would overwrite your", "register.csv")
    (_, _, told), _ = month("one", f"lat,lon\n{NEAR}\n")
    assert "Kept the earlier register.csv as register-kept-1.csv" in told
    assert (out / "register-kept-1.csv").read_bytes() == first


def test_each_applicant_has_a_notice_that_shows_no_other_s_sites(month):
    hostile = HOSTILE.replace('"', '""')
    rows = [f"Alpha {n},{FAR},Alpha Mobile,A-{n}" for n in range(25)]
    rows.insert(1, f'Beta 1,{NEAR},"{hostile}",B-1')
    rows += [f"Gamma 1,{FAR},,", f"Delta 1,{FAR},,"]
    text = "\n".join(["name,lat,lon,applicant,reference", *rows])
    _, out = month("one", text, title="Ministry of Spectrum", **{"report.reference": "SP/7"})
    pages = [
        " ".join(page.get_textpage().get_text_range().split())
        for page in pypdfium2.PdfDocument(out / "decisions.pdf")
    ]
    *alpha, beta, gamma, delta = pages
    assert len(alpha) > 1
    for name, own in {
        "Alpha": " ".join(alpha),
        "Beta": beta,
        "Gamma": gamma,
        "Delta": delta,
    }.items():
        assert [other for other in ("Alpha", "Beta", "Gamma", "Delta") if other in own] == [name]
        assert all(words in own for words in ("Ministry of Spectrum", "SP/7", "Signature"))
    assert all(words in beta for words in (f"To: {HOSTILE}", "(B-1)", "Page 1 of 1", "with limits"))


def test_the_flags_of_a_decision_are_not_taken_in_vain(cli):
    refused(cli("sites", "demo", CASES / "january.csv", "--reserve-db", 3), "--decide")


def test_the_conclusion_comes_first_and_names_sites_whose_removal_suffices(cli, tmp_path):
    margin_db = checked(tmp_path, [(0, 3, {"eirp_dbm": 40})]).columns["margin_db"][0]
    sites = [(0, 3, {"eirp_dbm": 40 + margin_db - 0.2 - n / 10}) for n in range(60)]
    found = checked(tmp_path, sites)
    status, said, _ = cli(
        "sites", study_file(tmp_path), tmp_path / "list.csv", "--out", tmp_path / "o"
    )
    assert (status, set(found.columns["verdict"])) == (0, {"clear"})
    assert said.startswith("Plain is not protected: with 60 sites, the criterion is exceeded by")
    count = int((found.columns["priority"] > 0).sum())
    assert found.columns["priority"][:count].tolist() == list(range(1, count + 1))
    assert checked(tmp_path, sites[count:]).aggregate.margin_db.value >= 0
    assert checked(tmp_path, sites[count - 2 :]).aggregate.margin_db.value < 0


def test_a_list_with_a_bad_row_is_never_said_to_protect_the_station(tmp_path):
    (tmp_path / "a.csv").write_text(f"lat,lon\n{FAR}\n45,x\n", "utf-8")
    found = coordzone.check_sites(flat_study(**QUICK), tmp_path / "a.csv")
    coordzone.write_sites(found, tmp_path)
    assert json.loads((tmp_path / "sites.json").read_bytes())["result"]["is_protected"] is None
    assert "It is not known whether Plain is" in (tmp_path / "sites.html").read_text("utf-8")
