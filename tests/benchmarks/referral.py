"""How long a referral takes to answer in a typed pool of 1,000 patients. Run it from the top of the checkout:

python -m tests.benchmarks.referral
"""

import time
from dataclasses import replace

from kidneygui.analysis.what_if.chances import of_patient, of_pool, of_referral
from kidneygui.analysis.what_if.changes import referral
from kidneygui.policy.settings import Settings
from kidneygui.pool.build import build_pool
from kidneygui.pool.people import Antibody
from tests.pool.population import draw_people


def seconds(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return f"{time.process_time() - start:.2f}"


if __name__ == "__main__":
    patients, donors = draw_people(0, pairs=1000, non_directed=50)
    typed = build_pool(patients, donors)
    newcomer = replace(patients[0], id="", max_donor_age=50.0, antibodies=(Antibody("A2"),))
    print("| matches from | longest cycle and chain | a referral | a patient |\n|---|---|---|---|")
    for pool in (typed, build_pool(patients, donors, typed.match_table)):
        joining = referral(pool, newcomer, [replace(donors[0], id="", patient="")])
        for caps in (Settings(), Settings(cycle_cap=6, chain_cap=None)):
            times = seconds(of_referral, pool, caps, joining), seconds(of_patient, pool, caps, patients[1].id)
            print(f"| {pool.basis} | {caps.cycle_cap}, {caps.chain_cap} | {' | '.join(times)} |")
    print("With no exchange allowed:", seconds(of_pool, typed, Settings(cycle_cap=0, chain_cap=0)))
