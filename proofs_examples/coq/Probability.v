(** The laws of [Pr_from] that the other files use: it is a limit, it is monotone, and it is its own average
    one step later. After this file, nothing looks at the list of paths again. *)

From Exactprc Require Export Sums.

Definition average (row : distribution) (f : state -> R) : R := sum row (fun '(t, p) => Q2R p * f t).

Definition leads (row : distribution) (t : state) : Prop := exists p, In (t, p) row /\ 0 < Q2R p.

(** An event that, once it has happened, stays so however the path goes on. *)
Definition lasting (A : event) : Prop := forall path more, A path -> A (path ++ more).

Lemma until_lasting X Y : lasting (until X Y).
Proof. intros path more. induction path; simpl; tauto. Qed.

Lemma both_lasting A B : lasting A -> lasting B -> lasting (both A B).
Proof. intros a b path more []. split; auto. Qed.

Lemma eventually_lasting Y : lasting (eventually Y).
Proof. apply until_lasting. Qed.

Lemma first_lasting C c : lasting (first C c).
Proof. apply until_lasting. Qed.

Lemma rest_lasting A s : lasting A -> lasting (fun rest => A (s :: rest)).
Proof. intros H path more. apply (H (s :: path)). Qed.

Lemma after_policy M pi s a : is_policy M pi -> is_policy M (after pi s a).
Proof. intros H past. apply H. Qed.

#[export] Hint Resolve both_lasting eventually_lasting first_lasting rest_lasting after_policy : core.

Lemma average_plus row f g : average row (fun t => f t + g t) = average row f + average row g.
Proof. unfold average. rewrite <- sum_plus. apply sum_ext. intros [] _. lra. Qed.

Lemma average_scale row k f : average row (fun t => k * f t) = k * average row f.
Proof. unfold average. rewrite <- sum_scale. apply sum_ext. intros [] _. lra. Qed.

Lemma average_ext row f g : (forall t, f t = g t) -> average row f = average row g.
Proof. intros H. apply sum_ext. intros [] _. now rewrite H. Qed.

Section Probability.
Variable M : mdp.
Hypothesis formed : well_formed M.

Lemma action_choice s a : In a (actions M s) -> In (outcomes M s a) (choices M s).
Proof. intros H%in_seq. apply nth_In, H. Qed.

Lemma choice_action s row : In row (choices M s) -> exists a, In a (actions M s) /\ outcomes M s a = row.
Proof. intros (a & ? & ?)%(In_nth _ _ []). exists a. split; [apply in_seq; split; [lia|easy]|easy]. Qed.

Lemma action_not_terminal s a : In a (actions M s) -> choices M s <> [].
Proof. intros H%action_choice none. now rewrite none in H. Qed.

(** * Averages over one choice *)

Section Choice.
Variables (s : state) (a : nat).
Hypothesis enabled : In a (actions M s).
Let row := outcomes M s a.
Let proper := choices_are_distributions M formed s row (action_choice s a enabled).

Lemma average_constant k : average row (fun _ => k) = k.
Proof.
  rewrite <- (Rmult_1_r k) at 1. rewrite <- (proj2 proper), <- sum_scale. apply sum_ext. intros [] _. lra.
Qed.

Lemma weighted_le f g : (forall t, leads row t -> f t <= g t) ->
  forall x, In x row -> (let '(t, p) := x in Q2R p * f t) <= (let '(t, p) := x in Q2R p * g t).
Proof.
  intros H [t p] edge. destruct (proj1 proper t p edge) as [_ [positive|<-]]; [|lra].
  apply Rmult_le_compat_l; [lra|]. apply H. now exists p.
Qed.

Lemma average_le f g : (forall t, leads row t -> f t <= g t) -> average row f <= average row g.
Proof. intros H. now apply sum_le, weighted_le. Qed.

Lemma average_lt f g t :
  (forall t, leads row t -> f t <= g t) -> leads row t -> f t < g t -> average row f < average row g.
Proof. intros H (p & edge & positive) less. apply sum_lt with (t, p); [now apply weighted_le|easy|nra]. Qed.

Lemma average_term f t p : (forall t, 0 <= f t) -> In (t, p) row -> Q2R p * f t <= average row f.
Proof.
  intros H edge. apply (sum_term row (fun '(t, p) => Q2R p * f t) (t, p)); auto.
  intros [u q] other. apply Rmult_le_pos; auto. apply (proj1 proper u q other).
Qed.
End Choice.

(** * Averages over one step of a policy *)

Definition over_actions (pi : policy) (s : state) (f : nat -> R) : R := sum (actions M s) (fun a => pi [] s a * f a).

Definition step (pi : policy) (s : state) (F : policy -> state -> R) : R :=
  over_actions pi s (fun a => average (outcomes M s a) (F (after pi s a))).

Lemma step_plus pi s F G : step pi s (fun pi t => F pi t + G pi t) = step pi s F + step pi s G.
Proof. unfold step, over_actions. rewrite <- sum_plus. apply sum_ext. intros. rewrite average_plus. lra. Qed.

Lemma step_scale pi s k F : step pi s (fun pi t => k * F pi t) = k * step pi s F.
Proof. unfold step, over_actions. rewrite <- sum_scale. apply sum_ext. intros. rewrite average_scale. lra. Qed.

Section Step.
Variables (pi : policy) (s : state).
Hypotheses (valid : is_policy M pi) (going : choices M s <> []).

Lemma over_actions_constant k : over_actions pi s (fun _ => k) = k.
Proof.
  rewrite <- (Rmult_1_r k) at 1. rewrite <- (proj2 (valid [] s going)), <- sum_scale. apply sum_ext. intros. lra.
Qed.

Lemma played_le f g : (forall a, In a (actions M s) -> 0 < pi [] s a -> f a <= g a) ->
  forall a, In a (actions M s) -> pi [] s a * f a <= pi [] s a * g a.
Proof.
  intros H a enabled. destruct (proj1 (valid [] s going) a enabled) as [positive|<-]; [|lra].
  apply Rmult_le_compat_l; [lra|auto].
Qed.

Lemma over_actions_le f g : (forall a, In a (actions M s) -> 0 < pi [] s a -> f a <= g a) ->
  over_actions pi s f <= over_actions pi s g.
Proof. intros H. now apply sum_le, played_le. Qed.

Lemma over_actions_lt f g a : (forall a, In a (actions M s) -> 0 < pi [] s a -> f a <= g a) ->
  In a (actions M s) -> 0 < pi [] s a -> f a < g a -> over_actions pi s f < over_actions pi s g.
Proof. intros. apply sum_lt with a; [now apply played_le|easy|nra]. Qed.

Lemma step_constant k : step pi s (fun _ _ => k) = k.
Proof.
  rewrite <- (over_actions_constant k) at 1. apply sum_ext. intros. now rewrite average_constant.
Qed.

Lemma step_le F G :
  (forall a t, In a (actions M s) -> 0 < pi [] s a -> leads (outcomes M s a) t ->
     F (after pi s a) t <= G (after pi s a) t) ->
  step pi s F <= step pi s G.
Proof. intros H. apply over_actions_le. intros. apply average_le; auto. Qed.
End Step.

(** * Probabilities within [n] steps *)

Lemma within_now pi s A : Pr_within M 0 pi s A = indicator (A [s]).
Proof. unfold Pr_within. simpl. lra. Qed.

Lemma within_terminal n pi s A : choices M s = [] -> Pr_within M n pi s A = indicator (A [s]).
Proof. intros none. unfold Pr_within. destruct n; simpl; rewrite ?none; simpl; lra. Qed.

Lemma within_step n pi s A : choices M s <> [] ->
  Pr_within M (S n) pi s A = step pi s (fun pi t => Pr_within M n pi t (fun rest => A (s :: rest))).
Proof.
  intros going. unfold Pr_within. simpl. destruct (choices M s) eqn:some; [easy|].
  rewrite sum_flat_map. apply sum_ext. intros a _.
  unfold average. rewrite sum_flat_map, <- sum_scale. apply sum_ext. intros [t p] _.
  rewrite sum_map, <- !sum_scale. apply sum_ext. intros [] _. lra.
Qed.

Lemma within_le n : forall pi s (A B : event), is_policy M pi ->
  (forall rest, A (s :: rest) -> B (s :: rest)) -> Pr_within M n pi s A <= Pr_within M n pi s B.
Proof.
  induction n; intros pi s A B valid H.
  - rewrite !within_now. auto using indicator_le.
  - destruct (classic (choices M s = [])).
    + rewrite !within_terminal; auto using indicator_le.
    + rewrite !within_step by easy. apply step_le; auto.
Qed.

Lemma within_constant n (P : Prop) : forall pi s, is_policy M pi -> Pr_within M n pi s (fun _ => P) = indicator P.
Proof.
  induction n; intros pi s valid; [apply within_now|].
  destruct (classic (choices M s = [])); [now rewrite within_terminal|].
  rewrite within_step, <- (step_constant pi s) by easy.
  apply sum_ext. intros. f_equal. apply average_ext. auto.
Qed.

Lemma within_range n pi s A : is_policy M pi -> 0 <= Pr_within M n pi s A <= 1.
Proof.
  intros valid. rewrite <- (indicator_false False), <- (indicator_true True) by easy.
  rewrite <- !(within_constant n _ pi s) by easy. split; now apply within_le.
Qed.

Lemma within_grows n : forall pi s A, is_policy M pi -> lasting A ->
  Pr_within M n pi s A <= Pr_within M (S n) pi s A.
Proof.
  induction n; intros pi s A valid lasts.
  - rewrite within_now, <- (within_constant 1 _ pi s) by easy. apply within_le; auto.
    intros rest. apply (lasts [s]).
  - destruct (classic (choices M s = [])).
    + rewrite !within_terminal by easy. lra.
    + rewrite !within_step by easy. apply step_le; auto.
Qed.

(** * Probabilities in the limit *)

Lemma Pr_converges pi s A : is_policy M pi -> lasting A -> Un_cv (fun n => Pr_within M n pi s A) (Pr_from M pi s A).
Proof. intros. apply limit_converges; intros n; [now apply within_grows|now apply within_range]. Qed.

Lemma within_le_Pr n pi s A : is_policy M pi -> lasting A -> Pr_within M n pi s A <= Pr_from M pi s A.
Proof.
  intros. apply (growing_ineq (fun n => Pr_within M n pi s A)); [|now apply Pr_converges].
  intros m. now apply within_grows.
Qed.

Lemma Pr_le pi s (A B : event) : is_policy M pi -> lasting A -> lasting B ->
  (forall rest, A (s :: rest) -> B (s :: rest)) -> Pr_from M pi s A <= Pr_from M pi s B.
Proof. intros. eapply Rle_cv_lim; [|now apply Pr_converges..]. intros. now apply within_le. Qed.

Lemma Pr_same pi s (A B : event) : is_policy M pi ->
  (forall rest, A (s :: rest) <-> B (s :: rest)) -> Pr_from M pi s A = Pr_from M pi s B.
Proof. intros valid H. unfold Pr_from. f_equal. extensionality n. apply Rle_antisym; apply within_le; auto; apply H. Qed.

Lemma Pr_settled pi s A k : is_policy M pi -> lasting A -> (forall n, Pr_within M n pi s A = k) -> Pr_from M pi s A = k.
Proof.
  intros valid lasts H. eapply UL_sequence; [now apply Pr_converges|].
  rewrite (functional_extensionality _ _ H). apply constant_limit.
Qed.

Lemma Pr_certain pi s (A : event) : is_policy M pi -> (forall rest, A (s :: rest)) -> Pr_from M pi s A = 1.
Proof.
  intros valid H. rewrite (Pr_same pi s A (fun _ => True)) by firstorder.
  apply Pr_settled; try easy. intros. now rewrite within_constant, indicator_true.
Qed.

Lemma Pr_impossible pi s (A : event) : is_policy M pi -> (forall rest, ~ A (s :: rest)) -> Pr_from M pi s A = 0.
Proof.
  intros valid H. rewrite (Pr_same pi s A (fun _ => False)) by firstorder.
  apply Pr_settled; try easy. intros. now rewrite within_constant, indicator_false.
Qed.

Lemma Pr_terminal pi s A : is_policy M pi -> lasting A -> choices M s = [] -> Pr_from M pi s A = indicator (A [s]).
Proof. intros. apply Pr_settled; auto. intros. now apply within_terminal. Qed.

Lemma Pr_range pi s A : is_policy M pi -> lasting A -> 0 <= Pr_from M pi s A <= 1.
Proof.
  intros valid lasts. rewrite <- (Pr_impossible pi s (fun _ => False)), <- (Pr_certain pi s (fun _ => True)) by easy.
  split; now apply Pr_le.
Qed.

(** At a state that has no bearing on the event, its probability is the average of that one step later. *)
Lemma within_step_same n pi s (A : event) : is_policy M pi -> choices M s <> [] ->
  (forall rest, A (s :: rest) <-> A rest) -> Pr_within M (S n) pi s A = step pi s (fun pi t => Pr_within M n pi t A).
Proof.
  intros valid going H. rewrite within_step by easy.
  apply Rle_antisym; apply step_le; auto; intros; apply within_le; auto; intros rest; apply H.
Qed.

Lemma Pr_step pi s (A : event) : is_policy M pi -> lasting A -> choices M s <> [] ->
  (forall rest, A (s :: rest) <-> A rest) -> Pr_from M pi s A = step pi s (fun pi t => Pr_from M pi t A).
Proof.
  intros valid lasts going H. eapply UL_sequence; [apply (CV_shift' _ 1 _ (Pr_converges pi s A valid lasts))|].
  apply Un_cv_ext with (fun n => step pi s (fun pi t => Pr_within M n pi t A)).
  { intros n. now rewrite Nat.add_1_r, within_step_same. }
  apply sum_limit. intros a _. apply CV_mult; [apply constant_limit|].
  apply sum_limit. intros [t p] _. apply CV_mult; [apply constant_limit|apply Pr_converges; auto].
Qed.

(** Only what a policy does on the histories that begin in [s] bears on a probability from [s]. *)
Definition agree (s : state) (pi rho : policy) : Prop := pi [] s = rho [] s /\ forall a, after pi s a = after rho s a.

Lemma Pr_agree pi rho s A : agree s pi rho -> Pr_from M pi s A = Pr_from M rho s A.
Proof.
  intros [now later]. unfold Pr_from. f_equal. extensionality n. destruct n; [now rewrite !within_now|].
  destruct (classic (choices M s = [])); [now rewrite !within_terminal|].
  rewrite !within_step by easy. apply sum_ext. intros. now rewrite now, later.
Qed.

End Probability.
