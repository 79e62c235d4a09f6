"""The headers that say one thing and nothing more, such as ``Landings`` or ``Fork length``.

A phrase may stand under several meanings, since each reader asks only for those that it can use.
Case, accents, punctuation and a trailing unit do not count.
"""

from bayesfish.data.tables.year_cells import YEAR_NAMES

PHRASES = {
    # What tells the rows apart.
    "year": ", ".join(name for name in YEAR_NAMES if not name.startswith(("season", "time"))),
    "season": "season",
    "half": "half, half year, semester, semestre, halbjahr, 半期",
    "quarter": "quarter, quarters, qtr, trimestre, quartal, kwartaal, kvartal, triwulan, квартал,"
    " 四半期, 季度, 분기",
    "month": "month, months, mon, mes, mois, monat, mese, maand, måned, bulan, месяц, 月, 月份, 월",
    "period": "period, periodo, période",
    "week": "week, weeks, wk, week no, week number, semana, semaine, woche, uke, 週, 周",
    "day": "day, days, doy, day of year, day of season, julian day, día, jour, tag, 日",
    "date": "date, dates, fishing date, landing date, week starting, week ending, fecha, datum,"
    " 日付, 年月日, 日期",
    "stock": "stock, stock id, stock name, stock code, fishstock, stockkeylabel, species, especie,"
    " espèce, bestand, 系群, 魚種, 鱼种",
    "fleet": "fleet, fleets, fleet name, gear, fishery, flota, frota, flotte, flottille, flotta,"
    " arte, engin, fanggerät, redskap, 漁法, 漁業種類, 渔具, 船队",
    "group": "flag, flag name, country, nation, party, gear group, geargrp, gear code, gear type,"
    " fleet code, métier, sector, area, subarea, region, division, zone, port, state, país, pays,"
    " harbour, harbor, method, land, bandera, pavillon, flagge, zona, gebiet, 国, 国家, 海域",
    "stratum": "stratum, port, area, region, grade, size grade, category, size category",
    "series": "series, name, series name, index name, survey name",
    "survey": "survey",
    "landing": "landing, haul, tow, trip, set, sample, station",
    "replicate": "replicate, rep, iter, iteration",
    "kind": "kind",
    "unit": "unit, units",
    # Catch, abundance and effort.
    "catch": "catch, catches, total catch, catch total, yield, removals, ct, obsc, qty, quantity,"
    " nominal catch, captura, capturas, captura total, capture, captures, prises, fang, fänge,"
    " fangmenge, gesamtfang, cattura, catture, vangst, fangst, afli, tangkapan, вылов, улов,"
    " 漁獲量, 渔获量, 捕捞量, 어획량",
    "landings": "landings, total landings, desembarque, desembarques, desembarcos, débarquements,"
    " anlandungen, sbarchi, aanvoer, landinger, 水揚量, 水揚げ量",
    "index": "index, indices, indexes, cpue, lpue, survey, surveys, abundance, abundance index,"
    " biomass index, catch rate, catch per unit effort, indice, indeks, obsi, bt, индекс,"
    " 資源量指数, 资源量指数, 丰度指数",
    "effort": "effort, fishing effort, obse, esfuerzo, esforço, aufwand, 努力量",
    "value": "value, values, obs, observed, observation, estimate, valor, valeur, wert",
    "timing": "timing",
    "biomass": "biomass, b, biomasa, biomasse, biomassa, 資源量",
    "start_biomass": "start biomass, startbiomass, initial biomass",
    "start_biomass_cv": "start biomass cv",
    "biomass_cv": "biomass cv",
    "season_length": "season length",
    # Errors.
    "log_se": "log se, se log, logse, selog, log sd, sd log, logsd, sdlog",
    "se": "se, s e, stderr, std err, std error, standard error, error estándar, erro padrão,"
    " erreur type, standardfehler, 標準誤差, 标准误",
    "sd": "sd, s d, stdev, std dev, standard deviation, sigma, error, uncertainty, écart type,"
    " desviación estándar, desviación típica, desvio padrão, standardabweichung, 標準偏差, 标准差",
    "cv": "cv, c v, cvs, rse, pse, coefficient of variation, coeficiente de variación,"
    " coefficient de variation, variationskoeffizient, 変動係数, 变异系数",
    "se_factor": "stdevfac, stdevfaci, stdevfacc, stdevface",
    # Fish by age or length.
    "age": "age, ages, age class, age group, edad, idade, alter, 年齢, 年龄",
    "length": "length, lengths, len, length bin, length class, bin, lbin, fl, fork length, tl,"
    " total length, talla, longitud, longueur, länge, 体長, 尾叉長, 体长",
    "size": "size",
    "count": "count, counts, number, numbers, frequency, freq, number at length, number at age",
    "n": "n",
    "proportion": "proportion, proportions, prop, percent",
    "sample_size": "sample size, samplesize, nsamp, n samp, nsamples, n samples, samples, ess,"
    " neff, n eff, input n, input sample size, effective sample size",
    "landed": "landed",
    "number_landed": "number landed, numbers landed, fish landed, n landed, total landed",
    "weight_landed": "weight landed, landed weight",
    "catch_numbers": "catch n, catch number, catch numbers, catch at length",
    "discards": "discards, discard, dead discards",
    # Biology.
    "weight": "weight, wt, body weight, fish weight, peso, poids, gewicht, 体重",
    "mean_weight": "mean weight, mean weights, meanweight, mean wt, meanwt, average weight,"
    " avg weight, peso medio, poids moyen, 平均体重",
    "natural_mortality": "m, natmor, nat mort, mortality",
    "maturity": "mat, mature, proportion mature, prop mature, matprop, maa",
    "stock_weight": "weight, weights, wt, waa, stock wt, stock weights, mean weight",
    "catch_weight": "catch wt, catch weights",
    "spawning_weight": "ssb weight, spawning wt",
    "series_weight": "index weight, survey weight",
    "f_before_spawning": "harvest spwn",
    "m_before_spawning": "m spwn",
    # The names of sheets.
    "catch_ages": "catch at age, caa, catch age",
    "discard_ages": "discards at age, discard at age",
    "index_ages": "index at age, survey at age, survey ages, index age",
    "catch_lengths": "catch at length, catch length",
    "index_lengths": "index at length, survey at length, survey lengths, index length",
    # The sum of other columns or rows.
    "total": "total, totals, grand total, subtotal, sub total, sum, all, totale, totaal, totalt,"
    " totales, total général, suma, soma, somme, gesamt, insgesamt, summe, samtals, jumlah, всего,"
    " итого, 合計, 合计, 総計, 总计, 小計, 小计, 計, 합계",
}
