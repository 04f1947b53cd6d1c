(** If [check_witness] accepts, the claim holds or fails as the witness says. This file only ties the checks of
    Witness.v to the mathematics of Cause.v and Measures.v. *)

From Exactprc Require Export Witness Cause Measures.

Section Games.
Variable M : mdp.
Hypothesis formed : well_formed M.
Variables (everywhere before : list state) (member : state -> bool) (C : states).
Hypothesis member_spec : forall s, member s = true <-> C s.
Hypothesis everywhere_spec : forall s, In s everywhere <-> reached M nowhere s.
Hypothesis before_spec : forall s, In s before <-> reached M C s.
Hypothesis members_reached : forall c, C c -> reached M C c.
Hypothesis members_safe : forall c, C c -> ~ E M c.

Let shut := reached_closed M C before before_spec.
Let shut_everywhere := reached_closed M nowhere everywhere everywhere_spec.
Let start : In initial before := proj2 (before_spec initial) (reached_initial M C).

Lemma no_stop_spec s : no_stop s = true <-> nowhere s.
Proof. easy. Qed.

Lemma members_everywhere c : C c -> In c everywhere.
Proof.
  intros path%members_reached%reached_by_any. apply everywhere_spec, reached_by_any.
  revert path. now apply reached_by_weaken.
Qed.

Lemma pay_effect_real k : real (pay_effect M k) = at_effect M (Q2R k).
Proof. extensionality s. unfold real, pay_effect, at_effect. destruct effect; auto using zero_real. Qed.

Lemma minus_one_real : Q2R (-1) = -1.
Proof. unfold Q2R. simpl. lra. Qed.

(** * MIN and MAX *)

Lemma every_risk k u : check_upper M no_stop everywhere (pay_effect M k) u = true ->
  forall pi s, is_policy M pi -> In s everywhere -> Q2R k * risk M pi s <= Q2R (u s).
Proof.
  intros rule%(check_upper_sound _ _ _ no_stop_spec _ shut_everywhere). rewrite pay_effect_real in rule.
  now apply (risk_upper M formed _ _ _ rule).
Qed.

Lemma some_risk k l : check_lower M no_stop everywhere (pay_effect M k) l = true ->
  exists pi, is_policy M pi /\ forall s, C s -> Q2R (l s) <= Q2R k * risk M pi s.
Proof.
  intros [choose rule]%(check_lower_sound _ _ _ no_stop_spec _ shut_everywhere). rewrite pay_effect_real in rule.
  destruct (risk_lower M formed _ _ _ _ rule) as (pi & valid & bound). exists pi. split; [easy|].
  intros. now apply bound, members_everywhere.
Qed.

Lemma least_risk min : check_upper M no_stop everywhere (pay_effect M (-1)) min = true ->
  forall pi s, is_policy M pi -> C s -> - Q2R (min s) <= risk M pi s.
Proof.
  intros rule pi s valid inside%members_everywhere. pose proof (every_risk _ _ rule pi s valid inside) as H.
  rewrite minus_one_real in H. lra.
Qed.

Lemma safest_policy min : check_lower M no_stop everywhere (pay_effect M (-1)) min = true ->
  exists pi, is_policy M pi /\ forall s, C s -> risk M pi s <= - Q2R (min s).
Proof.
  intros (pi & valid & bound)%some_risk. exists pi. split; [easy|]. intros s H%bound. rewrite minus_one_real in H. lra.
Qed.

(** * MEMBER *)

Lemma pay_coin min max c : real (pay_member M member min max c) c = - Q2R (min c).
Proof. unfold real, pay_member. now rewrite N.eqb_refl, Q2R_opp. Qed.

Lemma pay_elsewhere min max c pi s : is_policy M pi -> ends M C s -> c <> s ->
  let pay := real (pay_member M member min max c) s in (C s /\ pay = Q2R (max s)) \/ pay = risk M pi s.
Proof.
  intros valid here other%N.eqb_neq. unfold real, pay_member, ends in *. rewrite other. rewrite <- member_spec in *.
  destruct (member s); [now left|right]. rewrite risk_terminal, <- one_real, <- pay_effect_real; intuition easy.
Qed.

Lemma kept_path_spec v c answer : kept_path M member v c = Some answer ->
  answer = true <-> reached_by M (keeps (real v)) C c.
Proof.
  unfold kept_path. destruct reach as [found|] eqn:search; [|easy]. intros [= <-].
  rewrite <- (reach_spec M member C member_spec _ (keeps (real v)) found (keeping_real v) search), existsb_exists.
  split; [now intros (d & ? & ->%N.eqb_eq)|]. exists c. now rewrite N.eqb_refl.
Qed.

Lemma check_member_sound min max members c : C c ->
  check_upper M no_stop everywhere (pay_effect M (-1)) min = true ->
  check_upper M no_stop everywhere (pay_effect M 1) max = true ->
  check_member M before member min max members c = true ->
  forall pi, is_policy M pi -> Pr M pi (first C c) > 0 -> raises M C c pi.
Proof.
  intros inside least most. pose proof (fun pi valid => least_risk _ least pi c valid inside) as lowest.
  pose proof (every_risk _ _ most) as highest. rewrite one_real in highest. setoid_rewrite Rmult_1_l in highest.
  assert (passes : forall u, check_passes M before member min max c u = true ->
            forall pi, is_policy M pi -> Pr M pi (first C c) > 0 -> raises M C c pi).
  { intros u [rule%(check_upper_sound _ _ _ member_spec _ shut) decided]%andb_prop.
    apply (member_passes M formed C c _ inside before shut start lowest _ _ rule).
    - rewrite pay_coin. lra.
    - intros pi s valid here other. destruct (pay_elsewhere min max c pi s valid here other) as [[? ->]| ->]; [|lra].
      auto using members_everywhere.
    - apply orb_prop in decided as []; accepted; [now left|right].
      destruct kept_path as [[]|] eqn:path; try easy. now rewrite <- (kept_path_spec _ _ _ path). }
  unfold check_member. destruct find as [[_ u]|]; [apply passes|]. intros [plain|H]%orb_prop; [|now apply (passes max)].
  apply (member_passes_plainly M formed C c _ inside before shut start lowest). accepted.
  intros pi valid. eapply Rle_lt_trans; [apply highest|]; auto. apply everywhere_spec. constructor.
Qed.

Lemma check_fails_sound min max c l : C c ->
  check_lower M no_stop everywhere (pay_effect M (-1)) min = true ->
  check_lower M no_stop everywhere (pay_effect M 1) max = true ->
  check_fails M before member min max c l = true -> ~ condition_S M C.
Proof.
  intros inside (safest & safest_valid & safe)%safest_policy (worst & worst_valid & bad)%some_risk.
  intros [[choose rule]%(check_lower_sound _ _ _ member_spec _ shut) decided]%andb_prop raising.
  destruct (member_fails M formed C c (- Q2R (min c)) inside _ _ _ _ safest worst rule) as (pi & ? & ? & no); auto.
  - rewrite pay_coin. lra.
  - intros s here other. destruct (pay_elsewhere min max c worst s worst_valid here other) as [[H%bad ->]| ->]; [|lra].
    rewrite one_real in H. lra.
  - apply orb_prop in decided as []; accepted; [left; auto|right].
    destruct kept_path as [[]|] eqn:path; try easy. now rewrite <- (kept_path_spec _ _ _ path).
  - now apply no, raising.
Qed.

(** * RECALL and PRECISION *)

Lemma pay_shortfall_member min r p s : C s ->
  real (pay_shortfall M member min r p) s = Q2R p + (Q2R r - 1) * - Q2R (min s).
Proof. unfold real, pay_shortfall. intros ->%member_spec. now autorewrite with real_values. Qed.

Lemma pay_shortfall_other min r p s : ~ C s -> real (pay_shortfall M member min r p) s = at_effect M (Q2R r) s.
Proof. rewrite <- member_spec, <- pay_effect_real. unfold real, pay_shortfall. now destruct member. Qed.

Lemma check_no_shortfall_sound min r p u : Q2R r <= 1 ->
  check_upper M no_stop everywhere (pay_effect M (-1)) min = true ->
  check_no_shortfall M before member min r p u = true ->
  forall pi, is_policy M pi -> shortfall M C (Q2R r) (Q2R p) pi initial <= 0.
Proof.
  intros small least [rule%(check_upper_sound _ _ _ member_spec _ shut) sign]%andb_prop pi valid. accepted.
  apply Rle_trans with (real u initial); [|easy].
  apply (no_shortfall M formed C _ _ before _ _ start small (pay_shortfall_member min r p)
      (pay_shortfall_other min r p));
    auto using least_risk.
Qed.

Lemma check_shortfall_sound min r p l : Q2R r <= 1 -> check_shortfall M everywhere before member min r p l = true ->
  ~ forall pi, is_policy M pi -> shortfall M C (Q2R r) (Q2R p) pi initial <= 0.
Proof.
  intros small [[(safest & valid & safe)%safest_policy rule]%andb_prop sign]%andb_prop none. accepted.
  apply (check_lower_sound _ _ _ member_spec _ shut) in rule as [choose rule].
  destruct (some_shortfall M formed C _ _ before _ _ start small (pay_shortfall_member min r p)
              (pay_shortfall_other min r p) _ _ safest rule valid safe) as (pi & ?%none & ?).
  unfold real in *. lra.
Qed.

(** * Each kind of witness *)

Lemma check_games_sound hits r p w : (forall c, C c -> In c hits) -> (forall c, In c hits -> C c) -> Q2R r <= 1 ->
  check_games M everywhere before member hits r p w = true ->
  says_holds w = true <-> (exists c, C c) /\ is_cause M C /\ has_recall M C (Q2R r) /\ has_precision M C (Q2R p).
Proof.
  intros listed only small checked. rewrite recall_iff, precision_iff.
  assert (zero : Q2R 0 <= 1) by (rewrite zero_real; lra).
  assert (some : existsb member hits = true <-> exists c, C c).
  { rewrite existsb_exists. setoid_rewrite member_spec. split; intros [c ?]; exists c; intuition. }
  destruct w as [min max members recall precision| |c min max l|min l|min l]; simpl in *.
  - accepted. split; [intros _|easy]. split; [tauto|]. repeat split; auto.
    + intros c inside. apply (member_reached M formed C c 0); auto.
    + intros c inside. apply (check_member_sound min max members); auto.
    + pose proof (check_no_shortfall_sound min r 0 recall) as sound. rewrite zero_real in sound. auto.
    + pose proof (check_no_shortfall_sound min 0 p precision) as sound. rewrite zero_real in *. auto.
  - rewrite <- some. now destruct existsb.
  - accepted. split; [easy|]. intros (_ & (_ & _ & raising) & _). exfalso.
    apply (check_fails_sound min max c l); auto. now apply member_spec.
  - apply andb_prop in checked as [_ low%check_shortfall_sound]; [|easy]. rewrite zero_real in low. intuition easy.
  - apply andb_prop in checked as [_ low%check_shortfall_sound]; [|easy]. rewrite zero_real in low. intuition easy.
Qed.
End Games.

(** Stopping at every hit, or only at the first hits, comes to the same. *)
Lemma reached_first_hits M (hit : states) s : reached M hit s <-> reached M (fun c => hit c /\ reached M hit c) s.
Proof. split; induction 1; try constructor; eapply reached_next; eauto; tauto. Qed.

Theorem check_witness_sound M condition (Condition : states) r p w :
  well_formed M -> (forall s, condition s = true <-> Condition s) -> check_witness M condition r p w = true ->
  says_holds w = true <-> claim_holds M Condition (Q2R r) (Q2R p).
Proof.
  intros formed same. unfold check_witness. set (hit s := condition s && negb (effect M s)).
  destruct (reach M no_stop) as [everywhere|] eqn:all; [|easy].
  destruct (reach M hit) as [before|] eqn:some; [|easy]. intros [small checked]%andb_prop. accepted.
  assert (hit_spec : forall s, hit s = true <-> Condition s /\ ~ E M s).
  { intros s. unfold hit, E. now rewrite andb_true_iff, negb_true_iff, not_true_iff_false, same. }
  pose proof (reach_all M hit _ hit_spec before some) as before_spec.
  assert (hits : forall s, In s (filter hit before) <-> first_hits M Condition s).
  { intros s. unfold first_hits. rewrite filter_In, hit_spec, before_spec. tauto. }
  revert checked. apply check_games_sound; try easy; try apply hits.
  - intros s. now rewrite has_set_of.
  - now apply (reach_all M no_stop).
  - intros s. rewrite before_spec. apply reached_first_hits.
  - intros c [_ path]. now apply reached_first_hits in path.
  - now intros c [[_ ?] _].
Qed.
