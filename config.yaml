# Every setting, at the paper's values unless marked. A file given with --configfile overrides these key by key;
# a list replaces the whole list. Relative paths start at the folder in which you run.

source: simulated        # simulated | bts (the agencies' files) | routes (a ready route table) | lawford (a real one, downloaded) | frame (any industry)
name: null               # folder under data/ and results/; null takes the source's name
seed: 2012               # every random number derives from it
estimators: null         # the corrections to estimate beside OLS and 2SLS; null is all of them. [combined] gives ours
                         # alone, and saves the paper's search. The others are heckman, semiparametric, continuous,
                         # mixture and pooled

inputs:                  # your files
  frame: null            # source frame: your table, with a row for each market and potential product
  raw: data/raw          # sources bts and lawford: files under their own names; what is missing is downloaded
  routes: null           # source routes: year, quarter, origin, dest, carrier, passengers, fare
  population: null       # a Census file of metro populations, or a list of them; null fetches the ACS
  airports: null         # airport, state, cbsa, latitude, longitude; null takes the project's own table
  covariates: []         # tables of further variables, joined on whichever of year, quarter, origin, dest, airline they have

sample:                  # the airline sample
  first_quarter: 2012Q1  # the sample's first quarter
  last_quarter: 2013Q4   # its last quarter
  metros: 100            # airports in this many of the largest metropolitan areas
  # a pair that nobody serves is still a market if it was served in min_quarters quarters of these years. Source
  # lawford cuts the years to its own, 1999 to 2013, and 50 then becomes half of their quarters, 30
  history: {first_year: 1994, last_year: 2018, min_quarters: 50}
  one_direction: keep    # for a route table with one row a pair: keep it | split (half each way) | copy (all each way)

tickets:                 # the rules that turn tickets into routes; see docs/data.md
  min_fare: 20           # the lowest fare that is kept, in dollars one way
  trim: 0.01             # the share cut from each end of a quarter's fares and fares per mile
  min_passengers: 90     # the fewest that count as service, by carrier, direction and quarter, scaled to all tickets
  min_departures: 12     # the fewest scheduled passenger departures on the segment in the quarter
  min_operator_share: 0.1  # a seller with less of an operator's passengers on a segment is a code-share partner
  # a ticket that one of these flew for another carrier is a code-share, which is not entry
  mainline_carriers: [AA, DL, UA, US, WN, AS, B6, F9, G4, NK, SY, VX, FL, HA, MX, XP]

airlines:                # who counts as one firm
  groups:                # the players of the entry game; auto (ours) picks those of the sample's period
    - {name: AA, carriers: [AA]}
    - {name: DL, carriers: [DL]}
    - {name: UA, carriers: [UA]}
    - {name: US, carriers: [US]}
    - {name: WN, carriers: [WN]}
    - {name: LCC, carriers: [AS, B6, F9, G4, NK, SY, VX]}
  others: Others         # name of the group of all remaining carriers, which is no player
  count_as: {}           # carriers counted as another before grouping, such as {FL: WN}
  hubs_exclude_route: false  # true leaves a route out of the hub sizes that explain its own entry

model:                   # formulas; null is the paper's, and . stands for its terms, as in ". + fuel:distance"
  demand: null           # what consumers value; null is prices + distance + distance_sq + presence, with distance in
                         # thousands of miles
  instruments: null      # the excluded instruments; null is each_rival(presence) + rivals(1)
  entry: null            # what firms know when they enter; null is sieve(size, distance, each(hub_size)), with what the
                         # section `entry` adds
  costs: null            # what shifts log marginal cost; null is distance + distance_sq
  fixed_costs: null      # ours: what shifts an airline's own fixed cost; null is hub_size + distance
  shifter: null          # the variable of `entry` behind the continuous correction; null is hub_size
  form: unit             # unit (a consumer buys one unit, as in the paper) | expenditure (ours: she spends a budget)
  budget: null           # form expenditure: what she spends, in the unit of prices ($100 for airlines); null is the mean price
  calibration: null      # ours: {price_coefficient: -1.2}, {margin: 0.4, firm: WN} or {market_elasticity: -1.5}
  # Source frame has no default formulas: it needs `demand` and `entry`, and has no continuous correction without a
  # `shifter`. The keys below are for it alone. They are the arguments of `Model` in Python, but for the first two.
  market_size: null      # the column with the number of consumers; null counts money per consumer
  profit_instruments: null  # what moves a firm's profit but not its fixed cost; null leaves out the paper's regression
  fixed_effects: null    # fixed effects in demand and costs, such as "firm_ids + region:year"
  entry_effects: null    # fixed effects in entry, written in the same way
  clusters: null         # the column whose groups the bootstrap draws; null is clustering_ids, or else markets
  groups: null           # for many products: a column whose groups share their entry coefficients
  panel: null            # for dynamic entry: the columns of place and period, as in [town, year]
  state: null            # market-level terms that enter the type probabilities and all entry; with `panel`, null is
                         # each(lagged)
  type_terms: null       # further market-level terms that enter the type probabilities alone
  entry_markets: null    # the column that groups the markets of one entry decision
  players: null          # a column that is false for firms outside the entry game
  potential: null        # a column that is false where a product could not have entered; its row then only gives each()
                         # its values
  keep_scale: false      # entry terms are rescaled to lie between -1 and 1; true leaves alone those that already do

entry:                   # the first step
  types: [2, 3, 4]       # the numbers of latent types L for which the paper's mixture is fitted
  preferred: null        # the L behind the figures and the paper's fixed costs; null is the listed one nearest to the
                         # paper's 3, or on simulated data to the truth
  ridge: 0.01            # penalty on all sieve coefficients and effects; 0 is the paper's estimator
  degree: 2              # total degree of the Chebyshev sieve: 1 or 2
  type_intercepts: false # true gives each airline and type an intercept
  dynamic: false         # true puts last quarter's service in the entry indices and the type probabilities
  search:                # the search among the many optima of the paper's mixture
    method: paper        # paper | evolution (ours: lower objectives, at several times the cost)
    effort: 1            # multiplies the number of starts and of all other moves, in either search
    jobs: null           # jobs for each round of a search; null is one a core. Results do not depend on it
    starts: null         # for method paper: the starts for each L; null is 16 L, so 32, 48 and 64
    hops: 12             # for method paper: how often the best optimum is disturbed and fitted again
    compiled: true       # false keeps to NumPy, which is slower, rounds differently, and so ends at other optima
  pooled:                # ours: the first step of the estimators combined and pooled. What is null is chosen on held-
                         # out clusters
    types: null          # the number of types, or a list of candidates; null tries 1 to 4
    common: null         # the penalty on a firm's mean coefficients and on the effects
    deviation: null      # the penalty on a type's deviations from that mean
    folds: 5             # the number of parts of the sample that are held out in turn

bootstrap:               # standard errors and tests
  replications: 200      # the number of draws
  cluster: market        # what is drawn for the leading errors: market (a route in a quarter, as in the paper) | route
  first_step: linearised  # how a draw moves the first step: linearised (one scoring step, as in the paper) | refit
                          # (slow)
  information: hessian   # a mixture's matrix in that step and in entry errors: hessian | outer_product (the paper's)
  draws_per_job: 100     # how the work is divided; results do not depend on it
  entry_cost_draws: 20   # the draws for the intervals of entry_costs.csv, which allow for their number

entry_costs:             # ours: fixed costs by likelihood, for entry_costs.csv and for mergers with free entry
  form: auto             # how the private shock enters the fixed cost: proportional | additive (the paper's) | auto
                         # (chosen by their fit) | legacy (additive, as earlier versions fitted it)
  model: combined        # the estimate behind entry_costs.csv: combined | pooled

merger:                  # ./run merger; ours. The changes can be combined, and go by the names in airlines.groups
  airlines: []           # the airlines that become one, such as [AA, US]
  firms: []              # the same in any industry, by the table's firm_ids
  marginal_costs: {}     # changes in marginal cost as a share of it, such as {AA: -0.05}
  fixed_costs: {}        # changes in fixed cost, written in the same way
  remove: []             # firms or products that can no longer be offered
  # what the merged firm sells: products or firms, in markets such as {pair: [BOS-DCA]}, to a new firm or to a buyer
  divest: {products: [], markets: {}, buyer: null}
  models: [combined, pooled, 2sls]  # the estimates that predict; 2sls has no entry costs, and keeps entry fixed
  baseline: observed     # free entry starts from the observed markets | model (its own equilibrium, with new shocks)
  after: {first_quarter: null, last_quarter: null}  # sources routes and lawford: later quarters, to compare with what happened
  draws: 80              # bootstrap draws for the intervals; 0 gives none
  draws_per_job: 10      # how the work is divided; results do not depend on it

backtest:                # ./run backtest, and in the paper; ours. It predicts the effects of past entries and exits
  horizon: 2             # periods between before and after; for airlines, years
  min_quantity: null     # a firm that sells less is no event; null is 2,000 passengers a quarter, or 0 for source frame
  panel: null            # source frame: the columns of place and period, as in [town, year]; null is model.panel
  shifters: null         # source frame: formula of the market's variables that move an entrant's cost and quality
  parents: null          # source frame: a column that firms share if they have merged, or are about to

downloads:               # sources bts and lawford, and the populations for source routes
  # the address of a quarter of the ticket survey DB1B
  db1b: https://transtats.bts.gov/PREZIP/Origin_and_Destination_Survey_DB1B{table}_{year}_{quarter}.zip
  # the address of a month of its successor, DB1C
  db1c: https://ostrapeispubdownloadprod.blob.core.windows.net/ostrapeis-pub-download-prod/ond40/products/db1c_public/DB1C.MARKET.{month}.{issued}.zip
  db1c_issues:           # the date in each month's address, as of November 2026; add later months and reissues
    {2025M07: 18SEP2026, 2025M08: 21SEP2026, 2025M09: 21SEP2026, 2025M10: 21SEP2026, 2025M11: 22SEP2026,
     2025M12: 22SEP2026, 2026M01: 01JUN2026, 2026M02: 02JUN2026, 2026M03: 02JUL2026, 2026M04: 15JUL2026,
     2026M05: 20AUG2026, 2026M06: 16SEP2026, 2026M07: 15OCT2026}
  # the address of the form that serves T-100 Domestic Segment
  t100: https://www.transtats.bts.gov/DL_SelectFields.aspx?gnoyr_VQ=FIM&QO_fu146_anzr=Nv4+Pn44vr45
  # the address of a year's metro populations in the American Community Survey
  acs: https://api.census.gov/data/{year}/acs/acs1?get=NAME,B01003_001E&for=metropolitan%20statistical%20area/micropolitan%20statistical%20area:*
  # the address of the Census Bureau's metro population estimates
  estimates: https://www2.census.gov/programs-surveys/popest/datasets/{first}-{last}/metro/totals/cbsa-est{last}-alldata.csv
  # the address of its county estimates for 2000 to 2010
  counties: https://www2.census.gov/programs-surveys/popest/datasets/2000-2010/intercensal/county/co-est00int-tot.csv
  # the address of a quarter of Steve Lawford's route panel
  lawford: https://raw.githubusercontent.com/Barzane/mapping-tool/f70ddd773bc94a88d2c1b07519c6889efd9b7a69/data/data_{year}_{quarter}.bin
  latest_estimates: 2025 # last year of the Census Bureau's newest estimates; the year after it takes its populations
  population: auto       # acs (needs CENSUS_API_KEY) | estimates (no key; from 2010) | auto (estimates for samples that
                         # end after 2013). Source lawford always takes the estimates, and before 2010 adds up counties
  checksums: null        # a CSV of year, quarter, sha256. Source bts: of the DB1B Market archives; a mismatch is a warning.
                         # Source lawford: of its files, in place of the project's list; a mismatch stops the run
  concurrent: 3          # downloads at a time, also on a cluster
  timeout: 900           # seconds of silence before an attempt fails
  retries: 5             # further attempts after one has failed
  backoff: 5             # seconds before the first retry; doubles each time

simulation:              # the industry of source simulated
  industry: two_types    # two_types (clear types, chosen to show the method) | three_types (faint ones)
  pairs: null            # airport pairs, or all if there are fewer; null is 500 and 700 for those two; the paper has 2600

montecarlo:              # ./run montecarlo
  replications: 200      # simulated samples for each design
  markets: 3000          # markets in each sample
  bootstrap: 50          # bootstrap draws in each sample
  refitted: 20           # samples of the design `finite` in which the bootstrap also refits the first step
  replications_per_job: 25  # how the work is divided; results do not depend on it

extensions:              # ./run extensions; simulated, and needs PyBLP
  replications: 50       # simulated samples for each design
  # markets in each sample, by design
  markets: {random_coefficients: 300, multi_product: 1500, dynamic: 2000, many_products: 100}
  bootstrap: 100         # bootstrap draws in each sample
  replications_per_job: 25  # how the work is divided; results do not depend on it

robustness:              # ./run robustness; a variant may change `airlines`, `model` and `entry`
  variants:              # each has a folder's name, a label for the paper, and its changes to the settings
    - {name: ridge-small, label: Ridge 0.001, changes: {entry: {ridge: 0.001}}}
    - {name: ridge-large, label: Ridge 0.1, changes: {entry: {ridge: 0.1}}}
    - {name: type-intercepts, label: Type-specific intercepts, changes: {entry: {type_intercepts: true}}}
    - {name: hubs-exclude-route, label: Hub sizes without the route, changes: {airlines: {hubs_exclude_route: true}}}
    - {name: airtran-southwest, label: AirTran as Southwest, changes: {airlines: {count_as: {FL: WN}}}}

words:                   # how the paper names things; null is the industry's own word
  subject: null          # source frame: what is sold, for the title, such as breakfast cereal
  title: null            # the whole title
  # A noun is a word, or a pair of singular and plural if the plural is irregular.
  market: null           # what a market is, such as town
  firm: null             # what a firm is, such as chain
  product: null          # what a product is, such as store
  price: null            # what a price is called, such as premium
  cluster: null          # the groups that the bootstrap draws, such as county
  quantity: null         # what is counted as sold, such as visits
  currency: null         # the unit of prices, such as euros or thousands of euros
  period: null           # the time that a market's sales cover, such as year
  terms: {}              # labels of columns and terms, such as {hp: horsepower}
  names: {}              # names of firms, such as {15: General Motors}
  simulated: false       # source frame: true labels every result as coming from simulated data

package:                 # ./run package
  include_user_data: false  # true also ships the files that you supplied, and the tables built from them
  include_public_data: false  # true also ships the public files that were downloaded, which may be gigabytes
  data_statement: null   # for its README: where your files come from, how to cite them and who may use them
  data_citations: []     # citations of your files, for the paper and the README
  certify:               # statements of rights in the README, which only you can make
    access: false        # you may lawfully access and use the data
    redistribution: false  # you have documented permission to publish those that are in the package
  tolerance: {relative: 1.0e-4, absolute: 1.0e-6}  # how far a rebuilt number may be from the expected one
