(** The one lemma behind every vector of a certificate: a vector that does not fall on average, that is at most
    the payoff where runs end, and that is positive only where runs can end, is at most the expected payoff. *)

From Exactprc Require Export Probability.

Section Potential.
Variable M : mdp.
Hypothesis formed : well_formed M.
Variable stop : states.

Definition ends (s : state) : Prop := stop s \/ choices M s = [].

Let ending (pi : policy) (s : state) : R := Pr_from M pi s (eventually ends).

Lemma ending_range pi s : is_policy M pi -> 0 <= ending pi s <= 1.
Proof. intros. apply Pr_range; auto. Qed.

(** [F pi s] behaves like the expected payoff of [pi] from [s], if a run is paid where it ends and an endless
    run is paid nothing. We need no expectations: each [F] that we use is a weighted sum of probabilities. *)
Record is_payoff (F : policy -> state -> R) : Prop := {
  payoff_step : forall pi s, is_policy M pi -> ~ ends s -> F pi s = step M pi s F;
  payoff_bound : exists most, 0 <= most /\ forall pi s, is_policy M pi ->
                   - most * ending pi s <= F pi s <= most * ending pi s;
  payoff_agree : forall pi rho s, agree s pi rho -> F pi s = F rho s }.

Lemma payoff_event (A : event) : lasting A -> (forall path, A path -> eventually ends path) ->
  (forall s rest, ~ ends s -> A (s :: rest) <-> A rest) -> is_payoff (fun pi s => Pr_from M pi s A).
Proof.
  intros lasts finishes same. split.
  - intros pi s valid inner. apply Pr_step; auto. unfold ends in inner. tauto.
  - exists 1. split; [lra|]. intros pi s valid.
    pose proof (Pr_range M formed pi s A valid lasts).
    assert (Pr_from M pi s A <= ending pi s) by (apply Pr_le; auto). lra.
  - intros. now apply Pr_agree.
Qed.

Lemma payoff_plus F G : is_payoff F -> is_payoff G -> is_payoff (fun pi s => F pi s + G pi s).
Proof.
  intros [f_step (f & ? & f_bound) f_agree] [g_step (g & ? & g_bound) g_agree]. split.
  - intros. now rewrite step_plus, <- f_step, <- g_step.
  - exists (f + g). split; [lra|]. intros pi s valid. specialize (f_bound pi s valid).
    specialize (g_bound pi s valid). lra.
  - intros pi rho s same. now rewrite (f_agree _ _ _ same), (g_agree _ _ _ same).
Qed.

Lemma payoff_scale k F : is_payoff F -> is_payoff (fun pi s => k * F pi s).
Proof.
  intros [f_step (f & ? & f_bound) f_agree]. split.
  - intros. now rewrite step_scale, <- f_step.
  - exists (Rabs k * f). split; [pose proof (Rabs_pos k); nra|]. intros pi s valid. specialize (f_bound pi s valid).
    unfold Rabs. destruct Rcase_abs; nra.
  - intros pi rho s same. now rewrite (f_agree _ _ _ same).
Qed.

(** Finitely many states that no run leaves before it ends. *)
Definition closed (area : list state) : Prop :=
  forall s a t, In s area -> ~ ends s -> In a (actions M s) -> leads (outcomes M s a) t -> In t area.

(** From [s], a run can end whichever of the [allowed] actions are taken. A ranking shows this. *)
Inductive can_end (allowed : state -> nat -> Prop) (s : state) : Prop :=
  | ends_here : ends s -> can_end allowed s
  | ends_later : (forall a, In a (actions M s) -> allowed s a ->
                    exists t, leads (outcomes M s a) t /\ can_end allowed t) -> can_end allowed s.

Record potential (area : list state) (allowed : state -> nat -> Prop) (g : state -> R) : Prop := {
  potential_closed : closed area;
  potential_keeps : forall s a, In s area -> ~ ends s -> In a (actions M s) -> allowed s a ->
                      g s <= average (outcomes M s a) g;
  potential_ranked : forall s, In s area -> 0 < g s -> can_end allowed s }.

(** A class of policies that take only allowed actions until the run ends. *)
Variables (allowed : state -> nat -> Prop) (class : policy -> Prop).
Hypothesis class_valid : forall pi, class pi -> is_policy M pi.
Hypothesis class_after : forall pi s a, class pi -> ~ ends s -> class (after pi s a).
Hypothesis class_allowed : forall pi s a, class pi -> ~ ends s -> 0 < pi [] s a -> allowed s a.

Lemma ending_step pi s : is_policy M pi -> ~ ends s -> ending pi s = step M pi s ending.
Proof. intros valid inner. apply Pr_step; auto; unfold eventually; simpl; unfold ends in *; tauto. Qed.

(** Where a run can end, the chance that it does is at least some 1/k, the same for the whole class. *)
Let likely (s : state) : Prop := exists k, 0 <= k /\ forall pi, class pi -> 1 <= k * ending pi s.

Lemma likely_at_end s : ends s -> likely s.
Proof.
  intros here. exists 1. split; [lra|]. intros. unfold ending. rewrite Pr_certain; auto; [lra|]. now left.
Qed.

Lemma likely_before s :
  (forall a, In a (actions M s) -> allowed s a -> exists t, leads (outcomes M s a) t /\ likely t) -> likely s.
Proof.
  intros next. destruct (classic (ends s)) as [|inner]; [now apply likely_at_end|].
  assert (going : choices M s <> []) by (unfold ends in inner; tauto).
  destruct (common_constant (actions M s) (fun a k => In a (actions M s) -> allowed s a ->
              forall pi, class pi -> 1 <= k * average (outcomes M s a) (ending pi))) as (k & positive & each).
  - intros a k l larger H enabled ok pi member. specialize (H enabled ok pi member).
    assert (0 <= average (outcomes M s a) (ending pi)); [|nra].
    rewrite <- (average_constant M formed s a enabled 0). apply average_le; auto. intros. apply ending_range; auto.
  - intros a enabled. destruct (classic (allowed s a)) as [ok|]; [|now exists 0].
    destruct (next a enabled ok) as (t & (p & edge & positive) & k & ? & chance).
    exists (k / Q2R p). intros _ _ pi member. apply Rle_trans with (k / Q2R p * (Q2R p * ending pi t)).
    + replace (_ * _) with (k * ending pi t) by (field; lra). auto.
    + apply Rmult_le_compat_l; [apply Rmult_le_pos; auto with real|].
      apply average_term; auto. intros. apply ending_range; auto.
  - exists k. split; [easy|]. intros pi member. rewrite ending_step, <- step_scale by auto.
    rewrite <- (over_actions_constant M pi s) with (k := 1) by auto. apply over_actions_le; auto.
    intros a enabled played. rewrite average_scale. apply each; eauto.
Qed.

Lemma can_end_likely : forall s, can_end allowed s -> likely s.
Proof.
  fix IH 2. intros s [here|next]; [now apply likely_at_end|]. apply likely_before.
  intros a enabled ok. destruct (next a enabled ok) as (t & edge & later). exists t. split; [easy|now apply IH].
Qed.

Variables (area : list state) (g : state -> R) (F : policy -> state -> R).
Hypotheses (vector : potential area allowed g) (payoff : is_payoff F).
Hypothesis paid : forall pi s, class pi -> In s area -> ends s -> g s <= F pi s.

(** The vector exceeds the payoff by at most a multiple of the chance to end... *)
Lemma excess_bound : exists k, forall pi s, class pi -> In s area -> g s - F pi s <= k * ending pi s.
Proof.
  destruct (payoff_bound F payoff) as (most & _ & bound).
  destruct (common_constant area (fun s k => forall pi, class pi -> g s <= k * ending pi s)) as (k & _ & each).
  - intros s k l larger H pi member. specialize (H pi member). destruct (ending_range pi s); auto. nra.
  - intros s inside. destruct (Rlt_dec 0 (g s)) as [positive|]; [|exists 0; intros; lra].
    destruct (can_end_likely s) as (k & _ & chance); [now apply vector|].
    exists (g s * k). intros pi member. specialize (chance pi member). nra.
  - exists (k + most). intros pi s member inside.
    specialize (each s inside pi member). destruct (bound pi s); auto. lra.
Qed.

(** ...and so, by induction, of the chance to end after more than [n] steps, which tends to 0. *)
Theorem potential_sound pi s : class pi -> In s area -> g s <= F pi s.
Proof.
  destruct excess_bound as [k excess].
  assert (late : forall n pi s, class pi -> In s area ->
            g s <= F pi s + k * (ending pi s + -1 * Pr_within M n pi s (eventually ends))).
  { clear pi s. induction n; intros pi s member inside; pose proof (class_valid pi member) as valid;
      (destruct (classic (ends s)) as [here|inner]).
    1,3: replace (Pr_within _ _ _ _ _) with 1;
      [unfold ending; rewrite Pr_certain by (auto; now left); specialize (paid pi s member inside here); lra|];
      apply Rle_antisym; [|now apply within_range]; rewrite <- (indicator_true True) by easy;
      erewrite <- within_constant by eassumption; apply within_le; auto; now left.
    - rewrite within_now, indicator_false by (unfold eventually; simpl; tauto).
      specialize (excess pi s member inside). lra.
    - assert (going : choices M s <> []) by (unfold ends in inner; tauto).
      rewrite (payoff_step F payoff), ending_step, within_step_same by (auto; unfold eventually; simpl; tauto).
      rewrite <- step_scale, <- step_plus, <- step_scale, <- step_plus.
      rewrite <- (over_actions_constant M pi s valid going (g s)). apply over_actions_le; auto.
      intros a enabled played. eapply Rle_trans; [apply (potential_keeps _ _ _ vector s a); eauto|].
      apply average_le; auto. intros t edge. apply IHn; auto. eapply vector; eauto. }
  intros member inside. replace (F pi s) with (F pi s + k * (ending pi s + -1 * ending pi s)) by lra.
  eapply Rle_cv_lim; [intros n; now apply (late n pi s)|apply constant_limit|].
  apply CV_plus, CV_mult, CV_plus, CV_mult, Pr_converges; auto using constant_limit.
Qed.

End Potential.
